"""Join blocks of rows as the transposed matrix, without the copy that stacking them would make."""

import numpy as np
from numba import float32, int32, int64, void
from scipy import sparse

from workflow_lib._base.threads import map_on_threads, thread_count
from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._method.jit import kernel, read_only


def turned(blocks: list[Csr]) -> Csr:
    columns = blocks[0].shape[1]
    first_rows = np.cumsum([0, *(block.shape[0] for block in blocks)])
    # Each thread takes a run of blocks, and fills its own stretch of every column.
    runs = np.array_split(np.arange(len(blocks)), thread_count())

    def count(run: Ints) -> Ints:
        counts = np.zeros(columns, np.int64)
        for at in run:
            _count(blocks[at].indices, counts)
        return counts

    counts = np.array(list(map_on_threads(count, runs)))
    indptr = np.concatenate([[0], np.cumsum(counts.sum(axis=0))])
    places = indptr[:-1] + np.cumsum(counts, axis=0) - counts
    data, indices = np.empty(indptr[-1], np.float32), np.empty(indptr[-1], np.int32)

    def fill(thread: int) -> None:
        for at in runs[thread]:
            arrays = blocks[at].data, blocks[at].indices, blocks[at].indptr
            _scatter(*arrays, first_rows[at], places[thread], data, indices)

    list(map_on_threads(fill, range(len(runs))))
    return sparse.csr_matrix((data, indices, indptr), shape=(columns, first_rows[-1]))


@kernel([void(read_only(int32), int64[::1])])
def _count(columns: Ints, counts: Ints) -> None:
    for column in columns:
        counts[column] += 1


@kernel(
    [void(read_only(float32), *[read_only(int32)] * 2, int64, int64[::1], float32[::1], int32[::1])]
)
def _scatter(
    values: Floats, columns: Ints, indptr: Ints, first: int, places: Ints, data: Floats, rows: Ints
) -> None:
    for row in range(len(indptr) - 1):
        for at in range(indptr[row], indptr[row + 1]):
            place = places[columns[at]]
            data[place], rows[place] = values[at], first + row
            places[columns[at]] = place + 1
