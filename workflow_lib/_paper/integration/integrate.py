"""Bring datasets on to one scale: size factors, variable genes, then MNN correction."""

import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.genmod.families import Gamma, links
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.tools.sm_exceptions import ModelWarning

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.threads import one_thread
from workflow_lib._base.types import Csr, Floats
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.views import shared_genes
from workflow_lib._paper.integration.mnn import NEIGHBOURS, mnn_correct
from workflow_lib._paper.integration.size_factors import pooled_size_factors
from workflow_lib._paper.variable_genes import gene_moments

# The correction's time is quadratic in cells, and it holds several dense copies of its result.
MOST_CELLS = 20_000
MOST_VALUES = 80_000_000
FEWEST_VARIABLE_GENES = 10
_AMPLE_VARIABLE_GENES = 200
_NOISY_CV2, _MEAN_QUANTILE, _BIOLOGICAL_CV2 = 0.3, 0.8, 0.25  # scran's defaults
_COMBINE = {"union": np.any, "intersection": np.all}


def integrate(
    datasets: Mapping[str, Dataset], fdr: float, genes: str, **correction: bool
) -> tuple[pd.DataFrame, list[str]]:
    """Normalise each dataset, keep the variable genes, and move later datasets on to the first.

    ``genes`` says whether a gene must be variable in any dataset ("union") or in all of them
    ("intersection"). A single dataset takes every step but the move. The result is a table of
    cells x genes, in the datasets' order, with notes on what was assumed or repaired.
    """
    cells = sum(len(dataset.obs) for dataset in datasets.values())
    if cells > MOST_CELLS:
        raise InputError(
            f"Datasets {examples(datasets)} hold {cells:,} cells, and integration takes at most "
            f"{MOST_CELLS:,}. Use a sample of the cells, or do not integrate."
        )
    shared = shared_genes({name: each.genes for name, each in datasets.items()}, "datasets")
    notes = []
    if len(shared) < min(len(each.genes) for each in datasets.values()) / 2:
        notes.append(f"The datasets share only {len(shared):,} genes. Check that names are alike.")

    matrices, variable = [], []
    with one_thread():
        for name, dataset in datasets.items():
            try:
                normalized, remarks = _normalized(dataset)
                significant = gene_variability(normalized)["fdr"].to_numpy() < fdr
            except InputError as error:
                raise InputError(f"Dataset {name!r}: {error}") from error
            notes += [f"Dataset {name!r}: {remark}" for remark in remarks]
            columns = dataset.genes.get_indexer(shared)
            matrices.append(normalized[:, columns])
            variable.append(significant[columns])

        kept = np.flatnonzero(_COMBINE[genes](variable, axis=0))
        _check_selection(cells, len(kept), fdr)
        batches = [np.log2(1 + matrix[:, kept].toarray()) for matrix in matrices]
        del matrices, normalized
        values = mnn_correct(batches, **correction)
    notes += _cautions(dict(zip(datasets, batches, strict=True)))
    return pd.DataFrame(values, columns=shared[kept], copy=False), notes


def _normalized(dataset: Dataset) -> tuple[Csr, list[str]]:
    """Unlogged values divided by their cell's size factor, with notes."""
    values = dataset.load().astype(np.float64)
    if (values.data < 0).any():
        raise InputError("It has negative values. Give expression that is not centred or scaled.")
    empty = dataset.obs.index[values.getnnz(axis=1) == 0]
    if len(empty):
        raise InputError(f"Cells {examples(empty)} express no gene. Remove them.")
    notes = []
    if dataset.scale == "log":
        values.data = np.expm1(values.data * np.log(2))
        notes.append("Its values were taken to be log2(1 + x), and the log was undone.")
    factors, remarks = pooled_size_factors(values)
    values.data /= np.repeat(factors, np.diff(values.indptr))
    return values, notes + remarks


def _check_selection(cells: int, genes: int, fdr: float) -> None:
    if genes < FEWEST_VARIABLE_GENES:
        raise InputError(
            f"Only {genes} shared genes are variable at a false discovery rate of {fdr:g}, and "
            f"integration needs {FEWEST_VARIABLE_GENES}. Raise the rate, or do not integrate."
        )
    if cells * genes > MOST_VALUES:
        raise InputError(
            f"{cells:,} cells x {genes:,} variable genes is more than the {MOST_VALUES:,} values "
            "that integration holds in memory. Lower the false discovery rate, take the "
            "intersection of the genes, or use a sample of the cells."
        )


def _cautions(batches: Mapping[str, Floats]) -> list[str]:
    notes = []
    genes = next(iter(batches.values())).shape[1]
    if genes < _AMPLE_VARIABLE_GENES:
        notes.append(f"Only {genes} genes are variable, so entropies over them are coarse.")
    for name, batch in batches.items():
        if len(batches) > 1 and len(batch) <= NEIGHBOURS:
            notes.append(
                f"Dataset {name!r}: With {len(batch)} cells and {NEIGHBOURS} neighbours, every "
                "cell counts as near, so the correction may remove real differences."
            )
        if silent := np.count_nonzero(~batch.any(axis=1)):
            notes.append(f"Dataset {name!r}: {silent} of its cells express no variable gene.")
    return notes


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
