"""Ways to build and rearrange blocks of rows."""

import tempfile
import weakref
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._data import dataset as _dataset
from workflow_lib._data.dataset import Rows, block_bounds

_ITEM_BYTES = 4  # float32 values; int32 indices and pointers


def from_flat(values: Floats, positions: Ints, shape: tuple[int, int]) -> Csr:
    """Build a block from values and their rising positions in the flattened array."""
    rows, columns = shape
    row_starts = np.arange(rows + 1) * columns
    indptr = np.searchsorted(positions, row_starts)
    indices = positions - np.repeat(row_starts[:-1], np.diff(indptr))
    return sparse.csr_matrix((values, indices.astype(np.int32), indptr), shape=shape)


def from_dense(values: Any) -> Csr:
    flat = as_float32(values).ravel()
    kept = np.flatnonzero(flat != 0)
    return from_flat(flat[kept], kept, values.shape)


def from_compressed(data: Any, indices: Ints, indptr: Ints, columns: int) -> Csr:
    """Build a block from a file's three arrays. Raises ``ValueError`` if they do not fit."""
    block = sparse.csr_matrix((as_float32(data), indices, indptr), (len(indptr) - 1, columns))
    block.check_format()  # SciPy and the kernels trust indices, so a wrong one corrupts memory
    block.sum_duplicates()
    block.eliminate_zeros()
    return block


def as_float32(values: Any) -> Floats:
    with np.errstate(over="ignore"):  # an infinity is reported later, with its cell and gene
        return np.asarray(values, np.float32)


@dataclass(frozen=True)
class _Strip:
    """Where some genes of all cells lie in the temporary file, as the three arrays of a CSR."""

    genes: int
    indptr_at: int
    indices_at: int
    data_at: int


class Transposed:
    """Cells from a source that gives genes, in bounded memory.

    The source is read once, on first use. Each of its blocks is turned and put in a temporary
    file, where any run of cells is then contiguous.
    """

    def __init__(self, source: Rows, genes: int, cells: int) -> None:
        self._source, self._genes, self._cells = source, genes, cells
        self._strips: list[_Strip] = []

    def blocks(self, start: int, stop: int) -> Iterator[Csr]:
        if not self._strips:
            self._spill()
        for first, end in block_bounds(self._indptr, start, stop):
            parts = [self._part(strip, first, end) for strip in self._strips]
            yield sparse.hstack(parts, format="csr")

    def _spill(self) -> None:
        in_memory = 4 * _ITEM_BYTES * _dataset.VALUES_PER_BLOCK
        self._file = tempfile.SpooledTemporaryFile(in_memory)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._indptr = np.zeros(self._cells + 1, np.int64)
        strips = []
        for block in self._source.blocks(0, self._genes):
            turned = block.T.tocsr()
            self._indptr += turned.indptr
            arrays = turned.indptr.astype(np.int32), turned.indices.astype(np.int32), turned.data
            strips.append(_Strip(block.shape[0], *map(self._append, arrays)))
        self._strips = strips

    def _append(self, array: Ints | Floats) -> int:
        offset = self._file.tell()
        try:
            self._file.write(array.data)
        except OSError as error:
            raise OSError(
                error.errno,
                f"{error.strerror} in {tempfile.gettempdir()}, where a matrix stored by gene is "
                "rearranged. Set TMPDIR to a larger disk, or save the matrix as CSR.",
            ) from None
        return offset

    def _part(self, strip: _Strip, first: int, end: int) -> Csr:
        indptr = self._read(strip.indptr_at, first, end + 1, np.int32)
        low, high = int(indptr[0]), int(indptr[-1])
        indices = self._read(strip.indices_at, low, high, np.int32)
        data = self._read(strip.data_at, low, high, np.float32)
        return sparse.csr_matrix((data, indices, indptr - low), shape=(end - first, strip.genes))

    def _read(self, offset: int, start: int, stop: int, dtype: type) -> Any:
        array: Any = np.empty(stop - start, dtype)
        self._file.seek(offset + start * _ITEM_BYTES)
        self._file.readinto(array.data)
        return array
