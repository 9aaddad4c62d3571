"""The five gene sets that the paper compares, two of them by Seurat 2.3's variable-gene rule."""

import numpy as np
import pandas as pd

from workflow_lib._base.types import Csr, Floats, Mask
from workflow_lib._method.matrix import with_values
from workflow_lib._paper.gene_moments import gene_moments

_BINS = 20
_LOWEST_MEAN, _HIGHEST_MEAN = 0.1, 8.0
_LOWEST_Z = 0.5


def gene_sets(X: Csr) -> dict[str, Mask]:
    """A mask over the genes for each set. Any but the first can be empty."""
    level, fano = fano_statistics(X)
    mean, variance = gene_moments(X)
    with np.errstate(all="ignore"):
        variation = _zero_if_undefined(np.sqrt(variance) / mean)
    return {
        "All": np.ones(X.shape[1], dtype=bool),
        "Fano": overdispersed(level, fano),
        "CV": overdispersed(level, variation),
        "Var > 1": variance > 1,
        "Var < 1": variance < 1,
    }


def fano_statistics(X: Csr) -> tuple[Floats, Floats]:
    """Each gene's level, ln(1 + mean u), and dispersion, ln(var u / mean u), for u = exp(x) - 1.

    As in Seurat, the exponential is the natural one whatever the base of ``X``.
    """
    with np.errstate(all="ignore"):
        mean, variance = gene_moments(with_values(X, np.expm1(X.data, dtype=float)))
        return _zero_if_undefined(np.log1p(mean)), _zero_if_undefined(np.log(variance / mean))


def overdispersed(level: Floats, dispersion: Floats) -> Mask:
    """The genes of moderate level that are more dispersed than others of that level."""
    moderate = (level > _LOWEST_MEAN) & (level < _HIGHEST_MEAN)
    return moderate & (binned_z_scores(level, dispersion) > _LOWEST_Z)


def binned_z_scores(level: Floats, dispersion: Floats) -> Floats:
    """Standardise the dispersion within equal-width bins of the level."""
    inner_edges = np.linspace(level.min(), level.max(), _BINS + 1)[1:-1]
    bins = pd.Series(dispersion).groupby(np.searchsorted(inner_edges, level))
    z_scores = (dispersion - bins.transform("mean")) / bins.transform("std")
    return _zero_if_undefined(z_scores.to_numpy())


def _zero_if_undefined(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, 0.0)
