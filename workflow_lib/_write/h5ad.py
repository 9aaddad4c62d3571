"""The .h5ad that carries a dataset between stages, written a block at a time."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd

from workflow_lib._base.files import atomic_path
from workflow_lib._base.text import made_unique
from workflow_lib._base.types import Csr
from workflow_lib._data.dataset import Dataset, with_rows

_SMALLEST_CHUNK, _LARGEST_CHUNK = 2**10, 2**18
_MOST_FOR_INT32 = 2**31 - 1
_RESERVED_NAMES = {"", ".", "_index", "__categories"}


def write_dataset(
    path: str | Path,
    dataset: Dataset,
    *,
    uns: Mapping[str, Any] | None = None,
    values_at: Mapping[str, Any] | None = None,
) -> None:
    """Write a standard .h5ad. If ``values_at`` says where the values lie, they are not copied.

    A matrix in ``obsm`` may be an iterator of blocks of rows, so that it need not fit in memory.
    """
    from anndata.io import write_elem  # It is slow to import, and a small run may not need it.

    record = _record(dataset) | ({} if values_at is None else {"values_at": values_at})
    uns = {**dataset.uns, **(uns or {}), "dataset": record}
    if dataset.scale == "log" and dataset.units.log_base:
        uns["log1p"] = {"base": dataset.units.log_base}  # scanpy needs it for fold changes.
    streamed = {name: each for name, each in dataset.obsm.items() if isinstance(each, Iterator)}
    whole = {name: each for name, each in dataset.obsm.items() if name not in streamed}
    parts = {"obs": dataset.obs, "var": dataset.var, "obsm": whole}
    parts |= {"uns": uns, "layers": {}, "obsp": {}, "varm": {}, "varp": {}}
    # If HDF5 opens the file itself, a full disk crashes it. Python's file raises an OSError.
    with (
        atomic_path(path) as partial,
        partial.open("w+b") as raw,
        h5py.File(raw, "w", rdcc_nbytes=0) as file,
    ):
        file.attrs.update({"encoding-type": "anndata", "encoding-version": "0.1.0"})
        for name, part in parts.items():
            write_elem(file, name, _storable(part))
        for name, blocks in streamed.items():
            _write_dense(file["obsm"], name, blocks, len(dataset.obs))
        if values_at is None:
            _write_matrix(file, dataset)


def _record(dataset: Dataset) -> dict[str, Any]:
    texts = {
        "notes": dataset.notes,
        "warnings": dataset.warnings,
        "obs_columns": dataset.obs.columns.astype(str),
        **pd.DataFrame(dataset.dropped, columns=["dropped", "dropped_for", "dropped_from"]),
    }
    optional = {"sample_key": dataset.sample_key, "totals": dataset.totals, **vars(dataset.units)}
    return {
        "scale": dataset.scale or "",
        "simulated": dataset.simulated,
        "whole_transcriptome": dataset.whole_transcriptome,
        **{name: np.array([*each], dtype=h5py.string_dtype()) for name, each in texts.items()},
        **{name: value for name, value in optional.items() if value is not None},
    }


def _storable(value: Any) -> Any:
    """Give tables the names and types that HDF5 allows and every version of anndata reads."""
    if isinstance(value, Mapping):
        return {str(key).replace("/", "_"): _storable(each) for key, each in value.items()}
    if not isinstance(value, pd.DataFrame):
        return value
    names = [str(name).replace("/", "_") for name in value.columns]
    names = made_unique([f"column{name}" if name in _RESERVED_NAMES else name for name in names])
    index = pd.Index(map(str, value.index), dtype=object)
    columns = (_storable_column(column).set_axis(index) for _, column in value.items())
    return pd.DataFrame(dict(zip(names, columns, strict=True)), index)


def _storable_column(column: pd.Series) -> pd.Series:
    if column.dtype.kind in "biu":
        return column
    if column.dtype.kind == "f":
        return pd.Series(column.to_numpy(na_value=np.nan))
    if not isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(str).astype(object).where(column.notna())
        if column.notna().all():
            return column
        column = column.astype("category")  # No other type holds text with gaps in every version.
    categories = _storable_column(column.cat.categories.to_series())
    return column.cat.rename_categories(pd.Index(categories, dtype=categories.dtype))


def _write_dense(group: h5py.Group, name: str, blocks: Iterator[Any], cells: int) -> None:
    for rows, block in with_rows(blocks):
        group.require_dataset(name, (cells, block.shape[1]), np.float32)[rows] = block
    group[name].attrs.update({"encoding-type": "array", "encoding-version": "0.2.0"})


def _write_matrix(file: h5py.File, dataset: Dataset) -> None:
    from anndata.io import sparse_dataset, write_elem

    cells, genes = len(dataset.obs), len(dataset.genes)
    chunk = int(np.clip(cells * genes // 16, _SMALLEST_CHUNK, _LARGEST_CHUNK))
    layout = {"chunks": (chunk,), "fill_time": "never", "indptr_dtype": np.int64}
    write_elem(file, "X", Csr((0, genes), dtype=np.float32), dataset_kwargs=layout)
    for block in dataset.blocks():
        sparse_dataset(file["X"]).append(block)
    # anndata keeps the stored types, and SciPy cannot edit a matrix whose two index types differ.
    if len(file["X/data"]) <= _MOST_FOR_INT32:
        file["X/indptr"] = file.pop("X/indptr")[:].astype(np.int32)
