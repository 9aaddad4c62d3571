"""Fig. 2d, Fig. S1 and Table S1: what the choice of reference does."""

import numpy as np
import pandas as pd

from workflow_lib._base.types import Csr, Floats
from workflow_lib._method.diagnostics import is_bimodal
from workflow_lib._method.entropy import scentropy
from workflow_lib._method.evaluation import Confusion, auc, called_positive
from workflow_lib._method.matrix import weighted_mean
from workflow_lib._method.mixture import Mixture, fit_mixture
from workflow_lib._method.settings import Settings
from workflow_lib._paper.panels.labelled import LabelledCells
from workflow_lib._study.distribution import distribution_table


def decompose(X: Csr, profile: Floats, settings: Settings) -> tuple[Floats, Mixture]:
    entropy = scentropy(X, profile, bin_width=settings.bin_width, base=settings.base)
    return entropy, fit_mixture(entropy, settings.components, settings.seed)


def reference_tables(
    cells: LabelledCells, intrinsic: Floats | None, settings: Settings
) -> dict[str, pd.DataFrame]:
    labels = cells.labels
    groups = {
        "negative mean": (labels.negative_name, labels.negative),
        "positive mean": (labels.positive_name, labels.positive),
        "overall mean": ("all", np.ones_like(labels.positive)),
    }
    distributions, agreement = [], []
    for reference, (name, members) in groups.items():
        entropy, mixture = decompose(cells.X, weighted_mean(cells.X, members), settings)
        agreement.append(_agreement(reference, entropy, mixture, cells))
        distributions.append(
            distribution_table(entropy, mixture, labels).assign(
                reference=reference,
                heading=f"reference: mean of {name} cells",
                axis=settings.entropy_name,
            )
        )
    if intrinsic is not None:
        agreement.append(_agreement("intrinsic", *decompose(cells.X, intrinsic, settings), cells))
    return {
        "fig2d": distributions[0],
        "figS1": pd.concat(distributions[1:]),
        "tableS1": pd.DataFrame(agreement),
    }


def _agreement(
    reference: str, entropy: Floats, mixture: Mixture, cells: LabelledCells
) -> dict[str, object]:
    positive = cells.labels.positive
    counts = Confusion.of(called_positive(mixture.assign(entropy)[0], 2), positive)
    return {
        "reference": reference,
        "positive": cells.labels.positive_name,
        "positive_high": counts.true_positive,
        "positive_low": counts.false_negative,
        "negative_high": counts.false_positive,
        "negative_low": counts.true_negative,
        **counts.measures(),
        "auc": auc(entropy, positive),
        "bimodal": is_bimodal(mixture, entropy),
    }
