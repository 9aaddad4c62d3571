"""Bring datasets on to one scale: size factors, variable genes, then MNN correction."""

from collections.abc import Mapping
from functools import reduce

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.types import Csr, Floats
from workflow_lib._data.dataset import Dataset
from workflow_lib._paper.integration.mnn import NEIGHBOURS, mnn_correct
from workflow_lib._paper.integration.size_factors import pooled_size_factors
from workflow_lib._paper.variable_genes import gene_variability

# The correction's time is quadratic in cells, and it holds several dense copies of its result.
MOST_CELLS = 20_000
MOST_VALUES = 80_000_000
FEWEST_SHARED_GENES = 50
FEWEST_VARIABLE_GENES = 10
_AMPLE_VARIABLE_GENES = 200
_HIGHEST_LOG = 50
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
    shared, notes = _shared_genes(datasets)

    matrices, variable = [], []
    with threadpool_limits(1):  # Rounding must not vary with the number of threads.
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


def _shared_genes(datasets: Mapping[str, Dataset]) -> tuple[pd.Index, list[str]]:
    """The genes of every dataset, in the first one's order, with a note if many are lost."""
    lists = {name: dataset.genes for name, dataset in datasets.items()}
    shared = reduce(lambda kept, genes: kept[kept.isin(genes)], lists.values())
    if len(shared) < FEWEST_SHARED_GENES:
        samples = "; ".join(f"{name!r} has {examples(genes, 3)}" for name, genes in lists.items())
        raise InputError(
            f"Only {len(shared)} genes are in every dataset, and integration needs "
            f"{FEWEST_SHARED_GENES}. Give whole matrices that name genes alike: {samples}."
        )
    shortest = min(map(len, lists.values()))
    note = (
        f"The datasets share only {len(shared):,} genes, though each has {shortest:,} or more. "
        "Check that they name genes alike."
    )
    return shared, [note] if len(shared) < shortest / 2 else []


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
        if values.data.max() > _HIGHEST_LOG:
            raise InputError(
                f"Its scale is log, but it holds the value {values.data.max():g}. "
                "State the scale as counts or linear."
            )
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
