"""A bare matrix as a dataset. What the command would refuse or repair gets a warning."""

import sys
import warnings
from collections.abc import Sequence
from typing import Any

import pandas as pd

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.text import are_placeholders
from workflow_lib._base.types import Csr
from workflow_lib._data.dataset import Dataset, RowsInMemory
from workflow_lib._data.scale import FEWEST_GENES_OF_A_TRANSCRIPTOME
from workflow_lib._data.units import units_of
from workflow_lib._data.value_warnings import value_warnings
from workflow_lib._method.matrix import as_csr
from workflow_lib._read.features import not_genes
from workflow_lib._read.orientation import gene_likeness

_NAMES_TO_JUDGE = 2_000


def as_matrix(X: Any) -> Csr:
    anndata = sys.modules.get("anndata")
    if anndata is not None and isinstance(X, anndata.AnnData):
        raise InputError("X is an AnnData. Use workflow_lib.tl.scegmm(adata), or pass adata.X.")
    return as_csr(X)


def logged_dataset(matrix: Csr, genes: pd.Index | None, warnings: Sequence[str]) -> Dataset:
    """A checked matrix of log values, as the pipeline takes it."""
    return Dataset(
        rows=RowsInMemory(matrix),
        obs=pd.DataFrame(index=pd.RangeIndex(matrix.shape[0])),
        genes=pd.RangeIndex(matrix.shape[1]) if genes is None else genes,
        scale="log",
        units=units_of(matrix),
        whole_transcriptome=matrix.shape[1] >= FEWEST_GENES_OF_A_TRANSCRIPTOME,
        warnings=tuple(warnings),
    )


def warn_of(matrix: Csr, X: Any, genes: Any = None) -> list[str]:
    """Warn of whatever looks wrong, and return the warnings. ``X`` is what the caller passed."""
    cells = _some(X.index) if hasattr(X, "columns") else []
    genes = list(map(str, getattr(X, "columns", ()) if genes is None else genes))
    by_names = transposed_warnings(cells, genes)
    by_values = value_warnings(matrix, named_genes=not are_placeholders(genes))
    found = [*by_names, *(text for text in by_values if not (by_names and "transposed" in text))]
    if genes and (others := not_genes(genes)).any():
        names = examples(name for name, is_other in zip(genes, others, strict=True) if is_other)
        found.append(
            f"{others.sum():,} columns are not genes, and were scored: {names}. Drop them."
        )
    for text in found:
        warnings.warn(text, UserWarning, stacklevel=3)
    return found


def transposed_warnings(cells: Sequence[str], genes: Sequence[str]) -> list[str]:
    if not len(cells) or gene_likeness(_some(cells)) <= gene_likeness(_some(genes)):
        return []
    return [
        f"X looks transposed: its rows are {examples(cells, 3)} and its columns are "
        f"{examples(genes, 3)}. Pass cells x genes, such as X.T."
    ]


def _some(names: Any) -> list[str]:
    return list(map(str, names[:: len(names) // _NAMES_TO_JUDGE + 1]))
