"""A caller's AnnData or bare matrix as a dataset.

An AnnData is checked by the same rules as an .h5ad that the command reads. A bare matrix is scored
as it is, and what the command would refuse or repair gets a warning.
"""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import sparse

from workflow_lib._base.errors import InputError, examples, suggestion
from workflow_lib._base.text import are_placeholders, made_unique
from workflow_lib._base.types import Csr, Ints, Mask
from workflow_lib._data.dataset import Dataset, Rows, RowsInMemory, Units, in_blocks
from workflow_lib._data.scale import FEWEST_GENES_OF_A_TRANSCRIPTOME
from workflow_lib._data.units import units_of
from workflow_lib._data.value_warnings import value_warnings
from workflow_lib._data.views import with_cells
from workflow_lib._method.matrix import as_csr, checked
from workflow_lib._read.features import not_genes, only_genes
from workflow_lib._read.gene_names import with_symbols
from workflow_lib._read.orientation import gene_likeness
from workflow_lib._read.rows import canonical
from workflow_lib._study.ingest import check_dataset
from workflow_lib._study.options import Options

if TYPE_CHECKING:  # It is slow to import, and the calls on bare matrices do without it.
    from anndata import AnnData

_OWN_NAME = "_var_name"  # This column of var identifies a gene after others are renamed or dropped.
_USUAL_GENES = 1_000  # A cell is taken to have this many values, in cutting a file into blocks.


def checked_cells(
    adata: "AnnData", options: Options, use_raw: bool, gene_symbols: str | None, mask_obs: Any
) -> Dataset:
    """The chosen values of the chosen cells, under the names that `unique_names` gives those."""
    layer, saved = options.reading.layer, options.saved
    values, var = _values(adata, layer, use_raw)
    cells, var_names = unique_names(adata.obs_names), unique_names(var.index)
    genes = var_names
    if gene_symbols is not None:
        symbols = _entry(var, gene_symbols, "var has no column").astype(object)
        genes = unique_names(symbols.where(symbols.notna(), var_names))
    log1p = adata.uns.get("log1p")
    is_recorded = isinstance(log1p, Mapping) and layer is None and not use_raw
    others = {name: adata.n_vars for name in adata.layers if name not in (None, layer)}
    if adata.raw is not None and not use_raw:
        others["raw"] = adata.raw.n_vars
    dataset = Dataset(
        rows=_rows(values),
        obs=adata.obs.set_axis(cells),
        var=var.assign(**{_OWN_NAME: var_names.to_numpy()}).set_axis(genes),
        units=Units((log1p.get("base") or math.e) if is_recorded else None),
        warnings=tuple(_transposed_warnings(cells, genes)),
        simulated=is_simulated(adata),
        other_layers=others,
        obsm={name: adata.obsm[name] for name in ("spatial", "X_cnv") if name in adata.obsm},
        uns={"cnv": adata.uns["cnv"]} if "cnv" in adata.uns else {},
    )
    if gene_symbols is None:
        dataset = with_symbols(dataset, None if saved is None else saved.genes)
    if mask_obs is not None:
        if isinstance(mask_obs, str):
            mask_obs = _entry(adata.obs, mask_obs, "obs has no column")
        dataset = with_cells(dataset, as_mask(mask_obs, adata.n_obs, "mask_obs"))
    source = "adata.raw" if use_raw else layer or "adata.X"
    return check_dataset(only_genes(dataset), options, source)


def own_names(dataset: Dataset) -> pd.Index:
    """The names that the dataset's genes have in the AnnData."""
    return pd.Index(dataset.var[_OWN_NAME])


def unique_names(names: Any) -> pd.Index:
    return pd.Index(made_unique(list(map(str, names))), dtype=object)


def as_mask(values: Any, cells: int, name: str) -> Mask:
    mask = np.asarray(values)
    if mask.dtype != bool or mask.shape != (cells,) or not mask.any():
        raise InputError(f"{name} must be True or False for each cell, and True for some.")
    return mask


def is_simulated(adata: "AnnData") -> bool:
    record = adata.uns.get("dataset")  # The user may have stored anything under this key.
    return isinstance(record, Mapping) and bool(record.get("simulated"))


def as_matrix(X: Any) -> Csr:
    if hasattr(type(X), "obs"):
        raise InputError("X is an AnnData. Use workflow_lib.tl.scegmm(adata), or pass adata.X.")
    return as_csr(X)


def logged_dataset(matrix: Csr, genes: pd.Index | None, warnings: Sequence[str]) -> Dataset:
    """A checked matrix of log values, as the pipeline takes it."""
    return Dataset(
        rows=RowsInMemory(matrix),
        obs=pd.DataFrame(index=pd.RangeIndex(matrix.shape[0])),
        var=pd.DataFrame(index=pd.RangeIndex(matrix.shape[1]) if genes is None else genes),
        scale="log",
        units=units_of(matrix),
        whole_transcriptome=matrix.shape[1] >= FEWEST_GENES_OF_A_TRANSCRIPTOME,
        warnings=tuple(warnings),
    )


def warn_of(matrix: Csr, X: Any, genes: Any = None) -> list[str]:
    """Warn of whatever looks wrong, and return the warnings. ``X`` is what the caller passed."""
    cells = X.index if hasattr(X, "columns") else []
    genes = list(map(str, getattr(X, "columns", ()) if genes is None else genes))
    by_names = _transposed_warnings(cells, genes)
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


def _transposed_warnings(cells: Sequence[str], genes: Sequence[str]) -> list[str]:
    if not len(cells) or gene_likeness(cells) <= gene_likeness(genes):
        return []
    return [
        f"X looks transposed: its rows are {examples(cells, 3)} and its columns are "
        f"{examples(genes, 3)}. Pass cells x genes, such as X.T."
    ]


def _values(adata: "AnnData", layer: str | None, use_raw: bool) -> tuple[Any, pd.DataFrame]:
    if use_raw and layer is not None:
        raise InputError("layer and use_raw each choose the values. Keep one.")
    owner = adata.raw if use_raw else adata
    if owner is None:
        raise InputError("adata has no raw. Leave out use_raw.")
    values = owner.X if layer is None else _entry(adata.layers, layer, "adata has no layer")
    if values is None:
        raise InputError("adata has no X. Name the layer that holds the expression values.")
    return values, owner.var


def _entry(entries: Any, name: str, complaint: str) -> Any:
    if name not in entries:
        raise InputError(f"{complaint} {name!r}. {suggestion(name, entries)}")
    return entries[name]


def _rows(values: Any) -> Rows:
    if isinstance(values, np.ndarray) or sparse.issparse(values):
        return RowsInMemory(checked(as_csr(values)))
    if getattr(values, "format", None) == "csc":  # Its rows cannot be read a block at a time.
        return _rows(values.to_memory())
    return _Backed(values)


@dataclass(frozen=True)
class _Backed:
    values: Any

    def at(self, positions: Ints) -> Iterator[Csr]:
        for rows in in_blocks(positions, positions * _USUAL_GENES):
            block = as_csr(self.values[rows[0] : rows[-1] + 1])[rows - rows[0]]
            yield canonical(block)
