"""Variable genes: the five sets of Fig. 2i, and Seurat 2.3's rule."""

import numpy as np
import pandas as pd
from sklearn.utils.sparsefuncs import mean_variance_axis

from workflow_lib._base.types import Csr, Floats, Mask

_ROUNDING = 1e-10
_BINS, _LOWEST_MEAN, _HIGHEST_MEAN, _LOWEST_Z = 20, 0.1, 8.0, 0.5  # for Seurat's rule


def gene_moments(X: Csr) -> tuple[Floats, Floats]:
    """Each gene's mean and sample variance, in float64."""
    mean, variance = mean_variance_axis(X.astype(np.float64, copy=False), axis=0)
    # Callers take logarithms and ratios, where a constant gene's rounding error would look real.
    variance[variance < (_ROUNDING * mean) ** 2] = 0
    return mean, variance * X.shape[0] / max(X.shape[0] - 1, 1)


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
        mean, variance = gene_moments(X.astype(np.float64).expm1())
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
