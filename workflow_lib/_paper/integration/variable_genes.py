"""Genes that vary more than technical noise explains (Brennecke et al. 2013), without spike-ins."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr, Floats
from workflow_lib._paper.gene_moments import gene_moments

_NOISY_CV2 = 0.3
_MEAN_QUANTILE = 0.8
_BIOLOGICAL_CV2 = 0.25
_MOST_STEPS = 500
_MOST_HALVINGS = 50
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class GeneVariability:
    """One value a gene; NaN for a gene that no cell expresses, which is not tested."""

    trend: Floats  # the squared coefficient of variation expected at the gene's mean
    p_value: Floats
    fdr: Floats  # Benjamini-Hochberg


def gene_variability(normalized: Csr) -> GeneVariability:
    """Test each gene of normalised, unlogged values against the trend of CV^2 on the mean."""
    cells = normalized.shape[0]
    mean, variance = gene_moments(normalized)
    expressed = mean > 0
    mean[~expressed] = np.nan
    cv2 = variance / mean**2
    floor, slope = _fit_trend(mean, cv2)

    allowed = floor + _BIOLOGICAL_CV2 + _BIOLOGICAL_CV2 * floor
    null_variance = (slope * mean + allowed * mean**2) / (1 + allowed / cells)
    # A trend that falls below zero outside the fitted range says nothing about the genes there.
    null_variance[null_variance <= 0] = np.inf
    p_value = stats.chi2.sf((cells - 1) * variance / null_variance, cells - 1)
    fdr = np.full_like(p_value, np.nan)
    fdr[expressed] = stats.false_discovery_control(p_value[expressed])
    return GeneVariability(floor + slope / mean, p_value, fdr)


def _fit_trend(mean: Floats, cv2: Floats) -> Floats:
    """Fit CV^2 = floor + slope / mean to the well-expressed genes."""
    noisy = cv2 > _NOISY_CV2
    lowest_mean = np.quantile(mean[noisy], _MEAN_QUANTILE) if noisy.any() else np.inf
    fitted = (mean >= lowest_mean) & (cv2 > 0)
    if len(np.unique(mean[fitted])) < 2:
        raise InputError(
            f"Too few genes vary between cells ({noisy.sum()} with CV^2 above {_NOISY_CV2}) to fit "
            "the trend of technical noise. Give more cells and genes, on their stated scale."
        )
    design = np.column_stack([np.ones(fitted.sum()), 1 / mean[fitted]])
    return _gamma_regression(design, cv2[fitted])


def _gamma_regression(design: Floats, response: Floats) -> Floats:
    """Fisher scoring for the identity link, halving steps that would lower the likelihood."""

    def loss(coefficients: Floats) -> float:
        fit = design @ coefficients
        return float(np.sum(response / fit + np.log(fit))) if (fit > 0).all() else np.inf

    coefficients = np.array([response.mean(), 0.0])
    for _ in range(_MOST_STEPS):
        fit = design @ coefficients
        step = np.linalg.lstsq(design / fit[:, None], response / fit - 1)[0]
        current = loss(coefficients)
        for _ in range(_MOST_HALVINGS):
            if loss(coefficients + step) <= current:
                break
            step /= 2
        coefficients += step
        if np.abs(design @ step / fit).max() < _TOLERANCE:
            return coefficients
    raise InputError(
        "The trend of technical noise did not converge. Check that the values are on their "
        "stated scale."
    )
