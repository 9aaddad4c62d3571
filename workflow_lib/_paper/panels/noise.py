"""Fig. 2h and S2: AUC as Gaussian noise is added to the reference."""

import numpy as np
import pandas as pd
from sklearn.metrics import roc_curve

from workflow_lib._base.types import Csr, Floats, Mask
from workflow_lib._method.entropy import scentropy
from workflow_lib._method.evaluation import auc
from workflow_lib._method.settings import Settings

_ROC_SHARES = np.array([0, 0.2, 0.4, 1])  # of the largest noise: 0, 1, 2 and 5 by default


def noise_tables(
    X: Csr,
    positive: Mask,
    reference: Floats,
    settings: Settings,
    *,
    largest: float,
    step: float,
    draws: int,
) -> dict[str, pd.DataFrame]:
    levels = (np.arange(int(largest / step + 1e-9) + 1) * step).round(10)
    with_curve = set(np.rint(_ROC_SHARES * (len(levels) - 1)))
    rows, curves = [], []
    for index, sigma in enumerate(levels):
        random = np.random.default_rng([settings.seed, index])
        entropies = [
            scentropy(X, random.normal(reference, sigma), bin_width=settings.bin_width)
            for _ in range(draws if sigma > 0 else 1)
        ]
        areas = [auc(entropy, positive) for entropy in entropies]
        rows.append((sigma, np.mean(areas), min(areas), max(areas), len(areas)))
        if index in with_curve:
            false_rate, true_rate, _ = roc_curve(positive, entropies[0])
            rates = {"false_positive_rate": false_rate, "true_positive_rate": true_rate}
            curves.append(pd.DataFrame({"sigma": sigma, "auc": areas[0], **rates}))
    return {
        "fig2h": pd.DataFrame(rows, columns=["sigma", "auc", "auc_min", "auc_max", "draws"]),
        "figS2": pd.concat(curves),
    }
