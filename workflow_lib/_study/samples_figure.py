"""Draw a study's samples, a row each."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from workflow_lib._write import style
from workflow_lib._write.figure import saved_figure

_CALL_ROLES = {"aneuploid": "positive", "uncertain": "", "diploid": "negative"}


def draw_samples(paths: Sequence[str | Path], title: str, table: pd.DataFrame) -> None:
    y = np.arange(len(table))
    shares = [name.removeprefix("share_") for name in table if name.startswith("share_")]
    roles = _CALL_ROLES if "aneuploid" in shares else {name: name for name in reversed(shares)}
    with saved_figure(paths, [table]) as figure:
        figure.set_size_inches(style.PAGE_WIDTH, 1.3 + 0.14 * len(table))
        share, entropy, depth = figure.subplots(1, 3, sharey=True)
        left = np.zeros(len(table))
        for name, role in roles.items():
            percent = 100 * pd.to_numeric(table[f"share_{name}"]).fillna(0)
            share.barh(y, percent, left=left, color=style.role_colour(role), alpha=0.8, label=name)
            left += percent
        share.set(xlabel="Cells (%)", xlim=(0, 100), ylim=(len(table) - 0.5, -0.5))
        share.set_yticks(y, [style.short(name, 24) for name in table["sample"]])
        style.legend(share, below=True, columns=3)
        interval = table["scentropy_median_low"], table["scentropy_median_high"]
        entropy.hlines(y, *interval, color=style.INK, linewidth=0.9)
        entropy.plot(table["scentropy_median"], y, "o", color=style.INK, markersize=2.8)
        entropy.set(xlabel="Median scEntropy", title=style.short(title, 44))
        depth.barh(y, table["median_detected_genes"], color=style.GREY)
        depth.set(xlabel="Median detected genes")
