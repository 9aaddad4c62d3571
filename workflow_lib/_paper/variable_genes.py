"""Variable genes: the five sets of Fig. 2i, Seurat 2.3's rule, and Brennecke's test."""

import warnings

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.utils.sparsefuncs import mean_variance_axis
from statsmodels.genmod.families import Gamma, links
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.tools.sm_exceptions import ModelWarning

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr, Floats, Mask

_ROUNDING = 1e-10
_BINS, _LOWEST_MEAN, _HIGHEST_MEAN, _LOWEST_Z = 20, 0.1, 8.0, 0.5  # for Seurat's rule
_NOISY_CV2, _MEAN_QUANTILE, _BIOLOGICAL_CV2 = 0.3, 0.8, 0.25  # scran's defaults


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


def gene_variability(normalized: Csr) -> pd.DataFrame:
    """Test normalised, unlogged genes against technical noise (Brennecke et al. 2013).

    `trend` is the squared coefficient of variation (CV^2) that is expected at the gene's mean, and
    `fdr` is Benjamini and Hochberg's. A gene that no cell expresses is not tested, and has NaN.
    """
    cells = normalized.shape[0]
    mean, variance = gene_moments(normalized)
    expressed = mean > 0
    mean[~expressed] = np.nan
    floor, slope = _fit_trend(mean, variance / mean**2)

    allowed = floor + _BIOLOGICAL_CV2 + _BIOLOGICAL_CV2 * floor
    null_variance = (slope * mean + allowed * mean**2) / (1 + allowed / cells)
    # A trend that falls below zero outside the fitted range says nothing about the genes there.
    null_variance[null_variance <= 0] = np.inf
    p_value = stats.chi2.sf((cells - 1) * variance / null_variance, cells - 1)
    fdr = np.full_like(p_value, np.nan)
    fdr[expressed] = stats.false_discovery_control(p_value[expressed])
    return pd.DataFrame({"trend": floor + slope / mean, "p_value": p_value, "fdr": fdr})


def _fit_trend(mean: Floats, cv2: Floats) -> Floats:
    """Fit CV^2 = floor + slope / mean to the well-expressed genes, by a gamma GLM."""
    noisy = cv2 > _NOISY_CV2
    lowest_mean = np.quantile(mean[noisy], _MEAN_QUANTILE) if noisy.any() else np.inf
    fitted = (mean >= lowest_mean) & (cv2 > 0)
    if len(np.unique(mean[fitted])) < 2:
        raise InputError(
            f"Too few genes vary between cells ({noisy.sum()} with CV^2 above {_NOISY_CV2}) to fit "
            "the trend of technical noise. Give more cells and genes, on their stated scale."
        )
    design = np.column_stack([np.ones(fitted.sum()), 1 / mean[fitted]])
    # statsmodels warns that an identity link may give negative means, which is checked below.
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        model = GLM(cv2[fitted], design, Gamma(links.Identity()))
        fit = model.fit(start_params=[cv2[fitted].mean(), 0], scale=1.0)
    if not fit.converged or (fit.mu <= 0).any():
        raise InputError(
            "The trend of technical noise did not converge. Check that the values are on their "
            "stated scale."
        )
    return fit.params


def _zero_if_undefined(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, 0.0)
