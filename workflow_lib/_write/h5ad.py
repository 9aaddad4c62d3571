"""The .h5ad that carries a dataset between stages, written a block at a time."""

import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
from anndata.io import write_elem

from workflow_lib._base.atomic import atomic_path
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.names import made_unique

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
    """Stream a dataset into a standard CSR .h5ad.

    With ``values_at``, which says where the values already lie, they are not copied.
    """
    var = pd.DataFrame(index=dataset.genes) if dataset.var is None else dataset.var
    record = _record(dataset) | ({} if values_at is None else {"values_at": values_at})
    with atomic_path(path) as partial, _create(partial, path) as (file, sink):
        file.attrs.update({"encoding-type": "anndata", "encoding-version": "0.1.0"})
        write_elem(file, "obs", _storable(dataset.obs))
        write_elem(file, "var", _storable(var.set_axis(dataset.genes)))
        write_elem(file, "obsm", {_key(name): values for name, values in dataset.obsm.items()})
        write_elem(file, "uns", {**_storable_tables(uns or {}), "dataset": record})
        for empty in ("layers", "obsp", "varm", "varp"):
            write_elem(file, empty, {})
        if values_at is None:
            _write_matrix(file.create_group("X"), dataset, sink)


def _record(dataset: Dataset) -> dict[str, Any]:
    origins = [dataset.dropped_from.get(cell, "") for cell in dataset.dropped]
    texts = {
        "notes": dataset.notes,
        "warnings": dataset.warnings,
        "obs_columns": dataset.obs.columns.astype(str),
        "dropped": dataset.dropped,
        "dropped_for": dataset.dropped.values(),
        "dropped_from": origins if dataset.dropped_from else [],
    }
    optional = {"sample_key": dataset.sample_key, "totals": dataset.totals, **vars(dataset.units)}
    return {
        "scale": dataset.scale or "",
        "simulated": dataset.simulated,
        "whole_transcriptome": dataset.whole_transcriptome,
        **{name: np.array([*each], dtype=h5py.string_dtype()) for name, each in texts.items()},
        **{name: value for name, value in optional.items() if value is not None},
    }


class _Sink(io.FileIO):
    """Keeps a failed write from HDF5, which cannot close a file after one and may crash."""

    failure: OSError | None = None

    def write(self, buffer: Any) -> int:
        rest = memoryview(buffer).cast("B")
        size = len(rest)
        with self._deferring():
            while rest and not self.failure:
                rest = rest[super().write(rest) :]
        return size

    def truncate(self, size: int | None = None) -> int:
        with self._deferring():
            super().truncate(size)
        return size or 0

    @contextmanager
    def _deferring(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = self.failure or error


@contextmanager
def _create(partial: Path, path: str | Path) -> Iterator[tuple[h5py.File, _Sink]]:
    with _Sink(partial, "w+") as sink:
        try:
            with h5py.File(sink, "w", rdcc_nbytes=0) as file:
                yield file, sink
        finally:
            if sink.failure:
                raise OSError(sink.failure.errno, sink.failure.strerror, str(path))


def _write_matrix(group: h5py.Group, dataset: Dataset, sink: _Sink) -> None:
    shape = (len(dataset.obs), len(dataset.genes))
    group.attrs.update({"encoding-type": "csr_matrix", "encoding-version": "0.1.0", "shape": shape})
    chunk = int(np.clip(shape[0] * shape[1] // 16, _SMALLEST_CHUNK, _LARGEST_CHUNK))
    data, indices = (
        group.create_dataset(
            name, (0,), dtype, maxshape=(None,), chunks=(chunk,), fill_time="never"
        )
        for name, dtype in (("data", np.float32), ("indices", np.int32))
    )
    lengths = [np.zeros(1, np.int64)]
    for block in dataset.blocks():
        written = len(data)
        for array, values in ((data, block.data), (indices, block.indices)):
            array.resize((written + block.nnz,))
            array[written:] = values[: block.nnz]
        lengths.append(np.diff(block.indptr))
        if sink.failure:
            return
    # anndata keeps the stored types, and SciPy cannot edit a matrix whose two index types differ.
    pointer = np.int32 if len(data) <= _MOST_FOR_INT32 else np.int64
    group["indptr"] = np.cumsum(np.concatenate(lengths), dtype=pointer)


def _key(name: object) -> str:
    return str(name).replace("/", "_")


def _storable_tables(entry: Mapping[str, Any]) -> dict[str, Any]:
    def storable(value: Any) -> Any:
        if isinstance(value, pd.DataFrame):
            return _storable(value)
        return _storable_tables(value) if isinstance(value, Mapping) else value

    return {name: storable(value) for name, value in entry.items()}


def _storable(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with names that HDF5 allows, and columns that anndata can write."""
    names = list(map(_key, frame.columns))
    names = made_unique([f"column{name}" if name in _RESERVED_NAMES else name for name in names])
    columns = {name: _storable_column(frame.iloc[:, i]) for i, name in enumerate(names)}
    return pd.DataFrame(columns, index=pd.Index(frame.index.astype(str).to_numpy(), dtype=object))


def _storable_column(column: pd.Series) -> Any:
    if isinstance(column.dtype, pd.CategoricalDtype):
        if isinstance(column.dtype.categories.dtype, pd.StringDtype):
            return column.cat.rename_categories(column.cat.categories.astype(object)).array
        return column.array
    if column.dtype.kind in "biu":
        return column.to_numpy() if isinstance(column.dtype, np.dtype) else column.array
    if column.dtype.kind == "f":
        return column.to_numpy(na_value=np.nan)
    text = column.astype(str).to_numpy(dtype=object)
    missing = column.isna().to_numpy()
    # Only a categorical can hold both text and gaps in every version of anndata.
    return pd.Categorical(np.where(missing, np.nan, text)) if missing.any() else text
