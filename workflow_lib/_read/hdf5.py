"""Matrices inside HDF5 files, read a block of rows at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from scipy import sparse

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._data import dataset as _dataset
from workflow_lib._read.rows import from_flat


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
        with open_hdf5(self.path) as file:
            data, indices = file[self.key]["data"], file[self.key]["indices"]
            for first, end in _dataset.block_bounds(self.indptr, start, stop):
                indptr = self.indptr[first : end + 1]
                stored = slice(indptr[0], indptr[-1])
                yield self._block(data[stored], indices[stored], indptr - indptr[0])

    def _block(self, data: Floats, indices: Ints, indptr: Ints) -> Csr:
        # SciPy and the kernels trust indices, so one out of range would corrupt memory.
        if indices.size and not 0 <= indices.min() <= indices.max() < self.columns:
            raise damaged(self.path, f"{self.key}/indices points outside the matrix")
        shape = (len(indptr) - 1, self.columns)
        block = sparse.csr_matrix((_float32(data), indices, indptr), shape=shape)
        block.sum_duplicates()
        if (block.data == 0).any():
            block.eliminate_zeros()
        return block


@dataclass(frozen=True)
class DenseRows:
    path: Path
    key: str

    @classmethod
    def of(cls, array: h5py.Dataset) -> "DenseRows":
        _require_numbers(array)
        return cls(Path(array.file.filename).absolute(), array.name)

    def blocks(self, start: int, stop: int) -> Iterator[Csr]:
        with open_hdf5(self.path) as file:
            array = file[self.key]
            columns = array.shape[1]
            step = max(1, _dataset.VALUES_PER_BLOCK // columns)
            for first in range(start, stop, step):
                values = _float32(array[first : min(first + step, stop)]).ravel()
                kept = np.flatnonzero(values != 0)
                yield from_flat(values[kept], kept, (values.size // columns, columns))


def _float32(values: Floats) -> Floats:
    with np.errstate(over="ignore"):  # an infinity is reported later, with its cell and gene
        return values.astype(np.float32, copy=False)


def _require_numbers(array: h5py.Dataset) -> None:
    if array.dtype.kind not in "biuf":
        raise InputError(
            f"{array.file.filename}: {array.name} does not hold real numbers. "
            "Convert it to float32 and save it again."
        )
