"""An AnnData as a dataset, under the same rules as an .h5ad that the command reads."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from workflow_lib._api.matrices import transposed_warnings
from workflow_lib._base.errors import InputError, suggestion
from workflow_lib._base.text import made_unique
from workflow_lib._base.types import Csr, Mask
from workflow_lib._data.dataset import Dataset, Rows, RowsInMemory, Units
from workflow_lib._data.model import Model
from workflow_lib._data.views import with_cells
from workflow_lib._method.matrix import as_csr, checked
from workflow_lib._read.gene_names import with_symbols

_OWN_NAME = "_var_name"  # This column of var identifies a gene after others are renamed or dropped.
_CELLS_PER_BLOCK = 1_000


def as_dataset(
    adata: AnnData,
    layer: str | None,
    use_raw: bool,
    gene_symbols: str | None,
    mask_obs: Any,
    saved: Model | None,
) -> tuple[Dataset, pd.Index]:
    """Return the chosen cells as a dataset, and a unique name for every cell of ``adata``."""
    values, var = _values(adata, layer, use_raw)
    if gene_symbols is not None and gene_symbols not in var:
        raise InputError(f"var has no column {gene_symbols!r}. {suggestion(gene_symbols, var)}")
    cells, var_names = _unique(adata.obs_names), _unique(var.index)
    symbols = None if gene_symbols is None else var[gene_symbols].astype(object)
    genes = var_names if symbols is None else _unique(symbols.where(symbols.notna(), var_names))
    log1p = adata.uns.get("log1p")
    is_recorded = isinstance(log1p, Mapping) and layer is None and not use_raw
    others = {name: adata.n_vars for name in adata.layers if name not in (None, layer)}
    if adata.raw is not None and not use_raw:
        others["raw"] = adata.raw.n_vars
    dataset = Dataset(
        rows=_rows(values),
        obs=adata.obs.set_axis(cells),
        genes=genes,
        var=var.assign(**{_OWN_NAME: var_names.to_numpy()}).set_axis(genes),
        units=Units((log1p.get("base") or math.e) if is_recorded else None),
        warnings=tuple(transposed_warnings(cells, genes)),
        simulated=is_simulated(adata),
        other_layers=others,
        obsm={name: adata.obsm[name] for name in ("spatial", "X_cnv") if name in adata.obsm},
        uns={"cnv": adata.uns["cnv"]} if "cnv" in adata.uns else {},
    )
    if gene_symbols is None:
        dataset = with_symbols(dataset, None if saved is None else saved.genes)
    return dataset if mask_obs is None else with_cells(dataset, _mask(adata, mask_obs)), cells


def own_names(dataset: Dataset) -> pd.Index:
    """The names that the dataset's genes have in the AnnData."""
    assert dataset.var is not None
    return pd.Index(dataset.var[_OWN_NAME])


def is_simulated(adata: AnnData) -> bool:
    record = adata.uns.get("dataset")  # The user may have stored anything under this key.
    return isinstance(record, Mapping) and bool(record.get("simulated"))


def _values(adata: AnnData, layer: str | None, use_raw: bool) -> tuple[Any, pd.DataFrame]:
    if use_raw:
        if layer is not None:
            raise InputError("layer and use_raw each choose the values. Keep one.")
        if adata.raw is None:
            raise InputError("adata has no raw. Leave out use_raw.")
        return adata.raw.X, adata.raw.var
    if layer is not None and layer not in adata.layers:
        raise InputError(f"adata has no layer {layer!r}. {suggestion(layer, adata.layers)}")
    values = adata.X if layer is None else adata.layers[layer]
    if values is None:
        raise InputError("adata has no X. Name the layer that holds the expression values.")
    return values, adata.var


def _unique(names: Any) -> pd.Index:
    return pd.Index(made_unique(list(map(str, names))), dtype=object)


def _mask(adata: AnnData, mask_obs: Any) -> Mask:
    if isinstance(mask_obs, str) and mask_obs not in adata.obs:
        raise InputError(f"obs has no column {mask_obs!r}. {suggestion(mask_obs, adata.obs)}")
    mask = np.asarray(adata.obs[mask_obs] if isinstance(mask_obs, str) else mask_obs)
    if mask.dtype != bool or mask.shape != (adata.n_obs,) or not mask.any():
        raise InputError("mask_obs must be True or False for each cell, and True for some.")
    return mask


def _rows(values: Any) -> Rows:
    if isinstance(values, np.ndarray) or sparse.issparse(values):
        return RowsInMemory(checked(as_csr(values)))
    if getattr(values, "format", None) == "csc":  # Its rows cannot be read a block at a time.
        return _rows(values.to_memory())
    return _Backed(values)


@dataclass(frozen=True)
class _Backed:
    values: Any

    def blocks(self, start: int, stop: int) -> Iterator[Csr]:
        for first in range(start, stop, _CELLS_PER_BLOCK):
            block = checked(as_csr(self.values[first : min(first + _CELLS_PER_BLOCK, stop)]))
            block.eliminate_zeros()
            yield block
