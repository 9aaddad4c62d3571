"""Fig. 2d, Fig. S1 and Table S1: what the choice of reference does."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from workflow_lib._base.types import Csr
from workflow_lib._data.selection import Labels
from workflow_lib._method.diagnostics import is_bimodal
from workflow_lib._method.inference import SHARE, Confusion, Jackknife, auc, jackknife_interval
from workflow_lib._method.settings import Settings
from workflow_lib._paper.outcomes import Decomposition, decompose
from workflow_lib._paper.panels.labelled import LabelledCells
from workflow_lib._study.picture_tables import distribution_table

_WINDOW = 0.25  # of the distance between the components' means


def against_group_means(X: Csr, labels: Labels, settings: Settings) -> dict[str, Decomposition]:
    groups = {
        "negative mean": labels.negative,
        "positive mean": labels.positive,
        "overall mean": np.ones_like(labels.positive),
    }
    return {name: decompose(X, cells, settings) for name, cells in groups.items()}


def distribution_tables(
    cells: LabelledCells, fits: Mapping[str, Decomposition], axis: str
) -> dict[str, pd.DataFrame]:
    labels = cells.labels
    names = [labels.negative_name, labels.positive_name, "all"]
    first, *others = (
        distribution_table(fit.entropy, fit.mixture, labels).assign(
            reference=reference, heading=f"reference: mean of {name} cells", axis=axis
        )
        for name, (reference, fit) in zip(names, fits.items(), strict=True)
    )
    return {"fig2d": cells.marked(first), "figS1": cells.marked(pd.concat(others))}


def agreement_table(cells: LabelledCells, fits: Mapping[str, Decomposition]) -> pd.DataFrame:
    positive, jackknife = cells.labels.positive, cells.jackknife
    rows, tests = [], []
    for reference, fit in fits.items():
        counts = Confusion.of(fit.called, positive)
        rows.append(
            {
                "reference": reference,
                "positive": cells.labels.positive_name,
                "positive_high": counts.true_positive,
                "positive_low": counts.false_negative,
                "negative_high": counts.false_positive,
                "negative_low": counts.true_negative,
                **counts.measures(),
                "auc": auc(fit.entropy, positive),
                "bimodal": is_bimodal(fit.mixture, fit.entropy),
            }
        )
        tests.append(
            jackknife_interval("f_score", jackknife.f_score(fit.called, positive), SHARE)
            | jackknife_interval("auc", jackknife.auc(fit.entropy, positive), SHARE)
            | _peak_share(fit, jackknife)
        )
    return cells.tested(pd.DataFrame(rows), tests)


def _peak_share(fit: Decomposition, jackknife: Jackknife) -> dict[str, float]:
    """Count the cells near the weaker peak and near the valley, and give the peak's share of both.

    A distribution with one mode, however skewed, has a share of at most a half.
    """
    low, high = fit.mixture.means[[0, -1]]
    width = _WINDOW * (high - low)
    between = np.linspace(low + width, high - width, 101)
    thinnest = between[np.logaddexp.reduce(fit.mixture.log_densities(between), axis=1).argmin()]
    valley, *peaks = (
        jackknife.count(np.abs(fit.entropy - centre) < width / 2) + 0.5  # avoids 0 / 0
        for centre in (thinnest, low, high)
    )
    shares = [peak / (peak + valley) for peak in peaks]
    ends = pd.DataFrame(jackknife_interval("peak_share", share, SHARE) for share in shares)
    return {"peak_share": min(share[0] for share in shares), **ends.min()}
