"""The .h5ad that carries a dataset between stages, written a block at a time."""

import io
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd

from workflow_lib._base.files import atomic_path
from workflow_lib._data.dataset import Dataset
from workflow_lib._write.elements import write_element

_SMALLEST_CHUNK, _LARGEST_CHUNK = 2**10, 2**18
_MOST_FOR_INT32 = 2**31 - 1
_BYTES_BETWEEN_RELEASES = 2**26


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
        parts = {
            "obs": dataset.obs,
            "var": var.set_axis(dataset.genes),
            "obsm": dataset.obsm,
            "uns": {**(uns or {}), "dataset": record},
            **{empty: {} for empty in ("layers", "obsp", "varm", "varp")},
        }
        for name, part in parts.items():
            write_element(file, name, part)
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
    _cached = 0

    def write(self, buffer: Any) -> int:
        rest = memoryview(buffer).cast("B")
        size = len(rest)
        with self._deferring():
            while rest and not self.failure:
                rest = rest[super().write(rest) :]
            self._release_after(size)
        return size

    def truncate(self, size: int | None = None) -> int:
        with self._deferring():
            super().truncate(size)
        return size or 0

    def _release_after(self, size: int) -> None:
        """Have the disk write meanwhile, and keep an atlas from filling the system's cache."""
        self._cached += size
        if self._cached > _BYTES_BETWEEN_RELEASES and hasattr(os, "posix_fadvise"):
            self._cached = 0
            with suppress(OSError):  # it is only advice
                os.posix_fadvise(self.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)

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
