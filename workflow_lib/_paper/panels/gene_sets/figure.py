from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from workflow_lib._paper.panels.drawing import (
    PAPER_AUC_LINE,
    Drawing,
    Facets,
    bar_groups,
    remark,
    size_for_bars,
)
from workflow_lib._study.distribution_figure import distribution
from workflow_lib._write import style

_THINNEST_BAR = 0.05  # that can be read without its number


def gene_sets(ax: Axes, table: pd.DataFrame) -> None:
    for rows, y, height, look in bar_groups(ax, table, table["gene_set"]):
        ax.barh(y, rows["auc"], height, color=look["color"], label=look["label"], alpha=0.8)
        for row, genes, area in zip(y, rows["genes"], rows["auc"], strict=True):
            remark(ax, 1.03, row, f"{genes:,}", style.INK)
            if pd.isna(area):
                remark(ax, 0.01, row, "not run" if genes else "empty", look["color"])
            elif area < _THINNEST_BAR:
                remark(ax, area + 0.01, row, f"{area:.3f}", look["color"])
    ax.text(1.03, 1, "genes", fontsize=5.5, va="bottom", transform=ax.transAxes)
    ax.axvline(PAPER_AUC_LINE, **style.THRESHOLD)
    ax.set(xlim=(0, 1), xlabel="AUC")
    style.legend(ax, below=True)


DRAWINGS: dict[str, Drawing | Facets] = {
    "fig2i": Drawing(gene_sets, size_for_bars),
    "figS3": Facets(partial(distribution, with_legend=False)),
}
