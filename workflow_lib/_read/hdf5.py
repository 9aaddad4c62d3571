"""Read the matrices in HDF5 files a block of rows at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import hdf5plugin  # noqa: F401  Importing it lets h5py read zstd, Blosc and other compression.
import numpy as np

from workflow_lib._base.errors import InputError
from workflow_lib._base.threads import map_on_threads
from workflow_lib._base.types import Csr, Ints
from workflow_lib._data.dataset import block_bounds
from workflow_lib._read.rows import from_compressed, from_dense

_SCATTERED = 0.1  # Below this share of a block's rows, it is quicker to read them one by one.


@contextmanager
def open_hdf5(path: str | Path) -> Iterator[h5py.File]:
    """Open a file for reading. A part that is missing or unreadable raises ``InputError``."""
    try:
        # Cluster file systems often cannot lock files, and no chunk is read twice.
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
class _FileRows:
    path: Path
    key: str
    indptr: Ints  # where each row starts among the stored values
    columns: int

    def blocks(self, start: int, stop: int) -> Iterator[Csr]:
        return self.cells(np.arange(start, stop))

    def cells(self, positions: Ints) -> Iterator[Csr]:
        """Read the rows at these positions, which must be in ascending order."""
        ends = [end for _, end in block_bounds(self.indptr, 0, len(self.indptr) - 1)]
        blocks = filter(len, np.split(positions, np.searchsorted(positions, ends)))
        with open_hdf5(self.path) as file:
            stored = file[self.key]
            is_dense = isinstance(stored, h5py.Dataset)
            arrays = [stored] if is_dense else [stored["data"], stored["indices"]]
            yield from map_on_threads(partial(self._block, arrays), blocks)

    def _block(self, arrays: list[h5py.Dataset], rows: Ints) -> Csr:
        first, end = rows[0], rows[-1] + 1
        # A compressed chunk has to be unpacked whole, however few of its rows are wanted.
        if len(rows) < _SCATTERED * (end - first) and not arrays[0].compression:
            return self._read(arrays, [slice(row, row + 1) for row in rows])
        block = self._read(arrays, [slice(first, end)])
        return block if len(rows) == end - first else block[rows - first]

    def _read(self, arrays: list[h5py.Dataset], rows: list[slice]) -> Csr:
        if len(arrays) == 1:
            return from_dense(_gathered(arrays[0], rows))
        spans = [slice(self.indptr[run.start], self.indptr[run.stop]) for run in rows]
        data, indices = (_gathered(array, spans) for array in arrays)
        lengths = np.concatenate([np.diff(self.indptr[run.start : run.stop + 1]) for run in rows])
        try:
            return from_compressed(data, indices, np.append(0, lengths.cumsum()), self.columns)
        except ValueError:
            raise damaged(self.path, f"{self.key}/indices points outside the matrix") from None


class SparseRows(_FileRows):
    """The rows of a group that holds ``data``, ``indices`` and ``indptr``."""

    @classmethod
    def of(cls, group: h5py.Group, rows: int, columns: int) -> "SparseRows":
        path = Path(group.file.filename)
        _require_numbers(group["data"])
        return cls(path.absolute(), group.name, checked_indptr(group, rows, path), columns)


class DenseRows(_FileRows):
    @classmethod
    def of(cls, array: h5py.Dataset) -> "DenseRows":
        _require_numbers(array)
        rows, columns = array.shape
        indptr = np.arange(rows + 1) * columns
        return cls(Path(array.file.filename).absolute(), array.name, indptr, columns)


def checked_indptr(group: Any, rows: int, path: Path) -> Ints:
    """Read where the rows of a sparse matrix start, in HDF5 or Zarr."""
    if group["indptr"].shape != (rows + 1,):
        raise damaged(path, f"{group.name} does not match the names of cells and genes")
    indptr = group["indptr"][:].astype(np.int64)
    stored = min(group["data"].shape[0], group["indices"].shape[0])
    if indptr[0] != 0 or indptr[-1] > stored or (np.diff(indptr) < 0).any():
        raise damaged(path, f"{group.name}/indptr does not match the values")
    return indptr


def _gathered(array: h5py.Dataset, spans: list[slice]) -> np.ndarray:
    return array[spans[0]] if len(spans) == 1 else np.concatenate([array[span] for span in spans])


def _require_numbers(array: h5py.Dataset) -> None:
    if array.dtype.kind not in "biuf":
        raise InputError(
            f"{array.file.filename}: {array.name} does not hold real numbers. "
            "Convert it to float32 and save it again."
        )
