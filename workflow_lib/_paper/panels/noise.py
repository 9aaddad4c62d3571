"""Fig. 2h and S2: AUC as Gaussian noise is added to the reference."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from workflow_lib._base.types import Csr, Floats, Ints, Mask
from workflow_lib._method.entropy import scentropy
from workflow_lib._method.inference import SHARE, jackknife_interval, roc_corners
from workflow_lib._method.matrix import weighted_mean
from workflow_lib._method.settings import Settings
from workflow_lib._paper.panels.labelled import LabelledCells

_ROC_SHARES = np.array([0, 0.2, 0.4, 1])  # of the largest noise: 0, 1, 2 and 5 by default


def noise_levels(largest: float, step: float) -> Floats:
    return (np.arange(int(largest / step + 1e-9) + 1) * step).round(10)


def noisy_entropies(
    X: Csr, weights: Floats | Mask, folds: Ints, levels: Floats, draws: int, settings: Settings
) -> Iterator[Sequence[Floats]]:
    """For each level, the cells' entropies in each draw.

    Each fold's reference is the weighted mean of the other folds, or of all if there is only one.
    """
    members = [folds == fold for fold in np.unique(folds)]
    parts = [(own, X[own], weighted_mean(X, weights * (own.all() | ~own))) for own in members]

    def entropies(noise: Floats) -> Floats:
        entropy = np.empty(X.shape[0])
        for own, cells, reference in parts:
            entropy[own] = scentropy(cells, reference + noise, bin_width=settings.bin_width)
        return entropy

    for index, sigma in enumerate(levels):
        random = np.random.default_rng([settings.seed, index])
        yield [*map(entropies, random.normal(0, sigma, (draws if sigma > 0 else 1, X.shape[1])))]


def noise_tables(
    cells: LabelledCells, levels: Floats, entropies: Iterable[Sequence[Floats]]
) -> dict[str, pd.DataFrame]:
    positive, with_curve = cells.labels.positive, set(np.rint(_ROC_SHARES * (len(levels) - 1)))
    rows, tests, curves = [], [], []
    for index, (sigma, draws) in enumerate(zip(levels, entropies, strict=True)):
        left_out = np.array([cells.jackknife.auc(entropy, positive) for entropy in draws])
        areas = left_out[:, 0]
        rows.append((sigma, areas.mean(), areas.min(), areas.max(), len(areas)))
        from_draws = SHARE.onto(areas).var() / max(len(areas) - 1, 1)
        tests.append(jackknife_interval("auc", left_out.mean(axis=0), SHARE, variance=from_draws))
        if index in with_curve:
            false_rate, true_rate = roc_corners(draws[0], positive)
            rates = {"false_positive_rate": false_rate, "true_positive_rate": true_rate}
            curves.append(pd.DataFrame({"sigma": sigma, "auc": areas[0], **rates}))
    table = pd.DataFrame(rows, columns=["sigma", "auc", "auc_min", "auc_max", "draws"])
    return {"fig2h": cells.tested(table, tests), "figS2": cells.marked(pd.concat(curves))}
