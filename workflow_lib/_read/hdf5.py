"""Matrices inside HDF5 files, read a block of rows at a time."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from scipy import sparse

from workflow_lib._base.errors import InputError
from workflow_lib._base.threads import map_on_threads
from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._data import dataset as _dataset
from workflow_lib._read.hdf5_extents import Extents
from workflow_lib._read.rows import as_float32, from_dense

_VALUES_IN_THE_TIME_OF_A_READ = 2**14


@contextmanager
def open_hdf5(path: str | Path) -> Iterator[h5py.File]:
    """Open for reading. A part that is missing or unreadable raises ``InputError``."""
    try:
        # Cluster file systems often cannot lock, and each chunk is read only once.
        with h5py.File(path, "r", locking="best-effort", rdcc_nbytes=0) as file:
            yield file
    except (OSError, KeyError, RuntimeError) as error:
        raise damaged(path, str(error)) from None


def damaged(path: str | Path, reason: str) -> InputError:
    return InputError(
        f"{path} cannot be read: it is cut short, damaged or still being written ({reason}). "
        "Download, copy or save it again."
    )


@dataclass(frozen=True)
class SparseRows:
    """The rows of a group that holds ``data``, ``indices`` and ``indptr``."""

    path: Path
    key: str
    indptr: Ints
    columns: int
    _extents: dict[str, Extents | None] = field(default_factory=dict, repr=False, compare=False)

    @classmethod
    def of(cls, group: h5py.Group, rows: int, columns: int) -> "SparseRows":
        path = Path(group.file.filename)
        if group["indptr"].shape != (rows + 1,):
            raise damaged(path, f"{group.name} does not match the names of cells and genes")
        indptr = group["indptr"][:].astype(np.int64)
        stored = min(len(group["data"]), len(group["indices"]))
        if indptr[0] != 0 or indptr[-1] > stored or (np.diff(indptr) < 0).any():
            raise damaged(path, f"{group.name}/indptr does not match the values")
        _require_numbers(group["data"])
        return cls(path.absolute(), group.name, indptr, columns)

    def blocks(self, start: int, stop: int) -> Iterator[Csr]:
        return self.cells(np.arange(start, stop))

    def cells(self, positions: Ints) -> Iterator[Csr]:
        """The rows at rising positions. Long stretches between them are not read."""
        starts, stops = self.indptr[positions], self.indptr[positions + 1]
        with open_hdf5(self.path) as file:
            data, indices = (self._reader(file, name) for name in ("data", "indices"))
            gaps = np.append(starts[1:], stops[-1:]) - stops
            skipped = np.where(gaps > _rows_worth_skipping(file[self.key]["data"]), gaps, 0)
            read_before = np.cumsum(np.append(0, stops - starts + gaps - skipped))

            def read(bounds: tuple[int, int]) -> Csr:
                rows = slice(*bounds)
                breaks = np.flatnonzero(skipped[rows][:-1])
                firsts, ends = starts[rows][np.r_[0, breaks + 1]], stops[rows][np.r_[breaks, -1]]
                stretches = list(map(slice, firsts.tolist(), ends.tolist()))
                offsets = read_before[rows] - read_before[rows][0]
                return self._block(
                    as_float32(_joined([data(stretch) for stretch in stretches])),
                    _joined([indices(stretch) for stretch in stretches]),
                    offsets,
                    offsets + stops[rows] - starts[rows],
                )

            yield from map_on_threads(read, _dataset.block_bounds(read_before, 0, len(positions)))

    def _reader(self, file: h5py.File, name: str) -> Callable[[slice], Any]:
        array = file[self.key][name]
        if name not in self._extents:
            self._extents[name] = Extents.of(array, file)
        extents = self._extents[name]
        return partial(extents.read, file.id.get_vfd_handle()) if extents else array.__getitem__

    def _block(self, data: Floats, indices: Ints, starts: Ints, stops: Ints) -> Csr:
        """The rows that lie at ``starts:stops`` in these arrays."""
        if np.array_equal(starts[1:], stops[:-1]):
            block = self._csr(data, indices, np.append(starts, stops[-1]))
        else:  # every second row holds what lies between two wanted ones
            block = self._csr(data, indices, np.column_stack([starts, stops]).ravel())[::2]
        if not _has_rising_indices(block):
            # SciPy and the kernels trust indices, so one out of range would corrupt memory.
            if not 0 <= block.indices.min() <= block.indices.max() < self.columns:
                raise damaged(self.path, f"{self.key}/indices points outside the matrix")
            block.sum_duplicates()
        if (block.data == 0).any():
            block.eliminate_zeros()
        return block

    def _csr(self, data: Floats, indices: Ints, indptr: Ints) -> Csr:
        return sparse.csr_matrix((data, indices, indptr), shape=(len(indptr) - 1, self.columns))


@dataclass(frozen=True)
class DenseRows:
    path: Path
    key: str

    @classmethod
    def of(cls, array: h5py.Dataset) -> "DenseRows":
        _require_numbers(array)
        return cls(Path(array.file.filename).absolute(), array.name)

    def blocks(self, start: int, stop: int) -> Iterator[Csr]:
        return self.cells(np.arange(start, stop))

    def cells(self, positions: Ints) -> Iterator[Csr]:
        with open_hdf5(self.path) as file:
            array = file[self.key]
            columns, reach = array.shape[1], _rows_worth_skipping(array)
            step = max(1, _dataset.VALUES_PER_BLOCK // columns)

            def read(rows: Ints) -> Csr:
                breaks = (np.diff(rows) > reach) | (np.diff((rows - rows[0]) // step) > 0)
                runs = np.split(rows, np.flatnonzero(breaks) + 1)
                return from_dense(_joined([_rows_of(array, run) for run in runs]))

            firsts = range(0, len(positions), step)
            yield from map_on_threads(read, (positions[first : first + step] for first in firsts))


def _rows_worth_skipping(array: h5py.Dataset) -> int:
    """Below this many, one longer read is quicker than two. A packed chunk is read whole."""
    rows = max(1, _VALUES_IN_THE_TIME_OF_A_READ // math.prod(array.shape[1:]))
    is_packed = array.chunks and array.id.get_create_plist().get_nfilters()
    return max(rows, array.chunks[0]) if is_packed else rows


def _rows_of(array: h5py.Dataset, rows: Ints) -> Floats:
    span = array[rows[0] : rows[-1] + 1]
    return span if len(span) == len(rows) else span[rows - rows[0]]


def _joined(parts: list[Any]) -> Any:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _has_rising_indices(block: Csr) -> bool:
    """Whether they rise within each row, and stay in range. Faster than SciPy's own test."""
    indices, filled = block.indices, np.diff(block.indptr) > 0
    firsts, lasts = block.indptr[:-1][filled], block.indptr[1:][filled] - 1
    rises = indices[1:] > indices[:-1]
    rises[lasts[:-1]] = True
    in_range = (indices[firsts] >= 0) & (indices[lasts] < block.shape[1])
    return bool(rises.all() and in_range.all())


def _require_numbers(array: h5py.Dataset) -> None:
    if array.dtype.kind not in "biuf":
        raise InputError(
            f"{array.file.filename}: {array.name} does not hold real numbers. "
            "Convert it to float32 and save it again."
        )
