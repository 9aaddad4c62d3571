"""Fig. 1: the method's steps, on one dataset."""

import numpy as np
import pandas as pd

from workflow_lib._base.types import Csr, Ints
from workflow_lib._data.views import sample_of
from workflow_lib._method.entropy import histogram
from workflow_lib._method.settings import Settings
from workflow_lib._paper.outcomes import Intrinsic
from workflow_lib._study.picture_tables import distribution_table

_GENES_SHOWN = 150
_SAMPLED_CELLS = 2000
_EXAMPLE_QUANTILES = {"low": 0.1, "high": 0.9}


def example_cells(count: int, sample_cells: int, seed: int) -> Ints:
    """All cells if the dataset's own reference was found in all of them, or else a sample."""
    most = count if count <= sample_cells else min(sample_cells, _SAMPLED_CELLS)
    return sample_of(np.arange(count), most, seed)


def overview_table(X: Csr, fit: Intrinsic, settings: Settings) -> pd.DataFrame:
    """One long table; `step` says which part of the figure a row belongs to."""
    found, entropy, mixture = fit.rcsa, fit.entropy, fit.mixture
    by_level = np.argsort(-found.reference, kind="stable")
    ranks = np.unique(np.linspace(0, len(by_level) - 1, _GENES_SHOWN).astype(int))
    genes = by_level[ranks]
    parts = [_rows("reference", "", "reference", ranks + 1, found.reference[genes])]
    for role, quantile in _EXAMPLE_QUANTILES.items():
        cell = np.argsort(entropy, kind="stable")[int(quantile * (len(entropy) - 1))]
        values = X[cell].toarray().ravel()
        name = f"S = {entropy[cell]:.2f}"
        centres, counts = histogram(values - found.reference, settings.bin_width)
        parts.append(_rows("cell", role, name, ranks + 1, values[genes]))
        parts.append(_rows("difference", role, name, centres, counts / len(values)))
    parts.append(distribution_table(entropy, mixture).assign(step="mixture"))

    means = np.vstack([found.means, mixture.means])
    for role, path in zip(mixture.class_names(), means.T, strict=True):
        parts.append(_rows("means", role, f"{role} component", np.arange(len(path)), path))
    rounds = np.arange(1, found.iterations + 1)
    parts.append(_rows("change", "", found.stop_reason, rounds, found.changes))
    return pd.concat(parts, ignore_index=True).assign(axis=settings.entropy_name)


def _rows(step: str, role: str, series: str, x: object, y: object) -> pd.DataFrame:
    return pd.DataFrame({"step": step, "role": role, "series": series, "x": x, "y": y})
