"""The one compiled pass over the cells. A cell's result depends on that cell alone."""

from typing import NamedTuple

import numpy as np
from numba import float32, float64, int32, int64, uint32, void

from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._method.jit import kernel, map_on_threads, read_only
from workflow_lib._method.matrix import kernel_arrays, row_chunks

_LANES = 32  # a fixed width lets the compiler keep a cell's scores in registers


class Scan(NamedTuple):
    scores: Floats  # cells x clusters: the product with each cluster's direction
    nearest: Ints
    lean: Floats  # the mean of the nearest clone's pattern, weighted by the cell's expression


def scan_cells(
    X: Csr,
    columns: Ints,
    directions: Floats,
    clones: Ints | None = None,
    patterns: Ints | None = None,
) -> Scan:
    """``clones`` are rows of ``directions``, and each has a row of ``patterns`` over all genes."""
    data, indices, indptr = kernel_arrays(X)
    slots = np.zeros(X.shape[1], np.int32)
    slots[columns] = 1 + np.arange(len(columns))
    table = np.zeros((1 + len(columns), _LANES), np.float32)
    table[1:, : len(directions)] = directions.T
    if clones is None or patterns is None:
        clones, patterns = np.empty(0, np.int64), np.empty((0, X.shape[1]), np.int8)
    shared = slots, table, clones.astype(np.int64), np.ascontiguousarray(patterns, np.float32)
    scores, lean = np.zeros((X.shape[0], _LANES), np.float32), np.zeros(X.shape[0])

    def scan(rows: tuple[int, int]) -> None:
        start, stop = rows
        _scan(data, indices, indptr[start:], *shared, scores[start:stop], lean[start:stop])

    map_on_threads(scan, row_chunks(indptr))
    scores = scores[:, : len(directions)]
    return Scan(scores, scores.argmax(axis=1), lean)


@kernel(
    [
        void(
            read_only(value),
            read_only(uint32),
            read_only(int64),
            read_only(int32),
            read_only(float32, 2),
            read_only(int64),
            read_only(float32, 2),
            float32[:, ::1],
            float64[::1],
        )
        for value in (float32, float64)
    ]
)
def _scan(
    data: Floats,
    indices: Ints,
    indptr: Ints,
    slots: Ints,
    table: Floats,
    clones: Ints,
    patterns: Floats,
    scores: Floats,
    lean: Floats,
) -> None:
    found, found_values = np.empty(len(table) + 1, np.uint32), np.empty(len(table) + 1, np.float32)
    for row in range(len(scores)):
        values, genes = data[indptr[row] : indptr[row + 1]], indices[indptr[row] : indptr[row + 1]]
        count = uint32(0)
        for k in range(len(values)):  # writing every gene avoids an unpredictable branch
            slot = slots[genes[k]]
            found[count], found_values[count] = slot, values[k]
            count = uint32(count + (slot != 0))
        score = scores[row]
        for k in range(count):
            weights, value = table[found[k]], found_values[k]
            for lane in range(len(score)):
                score[lane] += value * weights[lane]
        if len(clones):
            pattern = patterns[np.argmax(score[clones])]
            product = total = float32(0)
            for k in range(len(values)):
                product += float32(values[k]) * pattern[genes[k]]
                total += float32(values[k])
            lean[row] = product / total if total > 0 else 0.0
