"""Build sparse blocks of rows, transpose them, and show progress through them."""

import tempfile
import weakref
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from tqdm import tqdm

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._data.dataset import Rows, in_blocks

_ITEM_BYTES = 4  # Values are float32, and indices and pointers are int32.


def from_compressed(data: Any, indices: Ints, indptr: Ints, columns: int) -> Csr:
    """Build a block from a file's three arrays. Raises ``ValueError`` if they do not fit."""
    return canonical(Csr((as_float32(data), indices, indptr), (len(indptr) - 1, columns)))


def canonical(block: Csr) -> Csr:
    block.check_format()  # SciPy and our kernels trust indices, so a wrong one corrupts memory.
    block.sum_duplicates()
    if (block.data == 0).any():
        block.eliminate_zeros()
    return block


def as_float32(values: Any) -> Floats:
    with np.errstate(over="ignore"):  # An infinity is reported later, with its cell and gene.
        return np.asarray(values, np.float32)


class Transposed:
    """Gives cells from a source that gives genes, in bounded memory.

    On first use, each block of genes is transposed and written to a temporary file as the three
    arrays of a CSR matrix. Any run of cells can then be read from each of these strips at once.
    """

    def __init__(self, source: Rows, genes: int, cells: int) -> None:
        self._source, self._genes, self._cells = source, genes, cells
        self._strips: list[tuple[int, ...]] = []  # Each has its width and its arrays' offsets.

    def at(self, positions: Ints) -> Iterator[Csr]:
        if not self._strips:
            self._spill()
        for rows in in_blocks(positions, self._indptr[positions]):
            parts = [self._part(rows[0], rows[-1] + 1, *strip) for strip in self._strips]
            yield sparse.hstack(parts, format="csr")[rows - rows[0]]

    def _spill(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._indptr = np.zeros(self._cells + 1, np.int64)
        strips = []
        for block in self._source.at(np.arange(self._genes)):
            turned = block.T.tocsr()
            self._indptr += turned.indptr
            arrays = turned.indptr.astype(np.int32), turned.indices.astype(np.int32), turned.data
            offsets = self._file.tell() + np.cumsum([0, arrays[0].nbytes, arrays[1].nbytes])
            strips.append((block.shape[0], *offsets.tolist()))
            try:
                self._file.writelines(array.data for array in arrays)
            except OSError as error:
                raise InputError(
                    f"{error.strerror} in {tempfile.gettempdir()}, where a matrix stored by gene "
                    "is transposed. Set TMPDIR to a larger disk, or save the matrix as CSR."
                ) from None
        self._strips = strips

    def _part(self, first: int, end: int, genes: int, *offsets: int) -> Csr:
        indptr = self._read(offsets[0], first, end + 1, np.int32)
        low, high = int(indptr[0]), int(indptr[-1])
        indices = self._read(offsets[1], low, high, np.int32)
        data = self._read(offsets[2], low, high, np.float32)
        return sparse.csr_matrix((data, indices, indptr - low), shape=(end - first, genes))

    def _read(self, offset: int, start: int, stop: int, dtype: type) -> Any:
        array: Any = np.empty(stop - start, dtype)
        self._file.seek(offset + start * _ITEM_BYTES)
        self._file.readinto(array.data)
        return array


@dataclass(frozen=True)
class RowsWithProgress:
    """Shows a progress bar during a long pass over the cells, but only on a terminal."""

    rows: Rows

    def at(self, positions: Ints) -> Iterator[Csr]:
        with tqdm(total=len(positions), unit=" cells", delay=2, leave=False, disable=None) as bar:
            for block in self.rows.at(positions):
                yield block
                bar.update(block.shape[0])
