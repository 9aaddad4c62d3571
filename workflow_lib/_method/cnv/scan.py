"""Match cells to clusters and patterns in one compiled pass. Each cell is treated on its own."""

from typing import NamedTuple

import numpy as np
from numba import float32, float64, int8, int32, int64, uint32, void

from workflow_lib._base.threads import map_on_threads
from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._method.jit import kernel, read_only
from workflow_lib._method.matrix import kernel_arrays, row_chunks

MOST_CLUSTERS = 32  # A fixed width lets the compiler use vector instructions.


class Scan(NamedTuple):
    scores: Floats  # cells x clusters: the product with each cluster's direction
    nearest: Ints
    lean: Floats  # the mean of the nearest aneuploid pattern, weighted by the cell's expression
    detected: Ints


def scan_cells(
    X: Csr,
    columns: Ints,
    directions: Floats,
    aneuploid: Ints | None = None,
    patterns: Ints | None = None,
) -> Scan:
    """``aneuploid`` lists rows of ``directions``, each of which has a row of ``patterns``."""
    data, indices, indptr = kernel_arrays(X)
    slots = np.zeros(X.shape[1], np.int32)
    slots[columns] = 1 + np.arange(len(columns))
    table = np.zeros((1 + len(columns), MOST_CLUSTERS), np.float32)
    table[1:, : len(directions)] = directions.T
    if patterns is not None and patterns.shape[1] != X.shape[1]:
        raise ValueError(f"The model is of {patterns.shape[1]} genes, the matrix of {X.shape[1]}.")
    if aneuploid is None or patterns is None or not len(aneuploid):
        aneuploid, patterns = np.empty(0, np.int64), np.zeros((1, X.shape[1]), np.int8)
    shared = slots, table, aneuploid.astype(np.int64), np.ascontiguousarray(patterns, np.int8)
    scores = np.zeros((X.shape[0], MOST_CLUSTERS), np.float32)
    lean, detected = np.zeros(X.shape[0]), np.zeros(X.shape[0], np.int64)

    def scan(rows: tuple[int, int]) -> None:
        results = (result[slice(*rows)] for result in (scores, lean, detected))
        _scan(data, indices, indptr[rows[0] :], *shared, *results)

    list(map_on_threads(scan, row_chunks(indptr)))
    scores = scores[:, : len(directions)]
    return Scan(scores, scores.argmax(axis=1), lean, detected)


@kernel(
    [
        void(
            read_only(value),
            read_only(uint32),
            read_only(int64),
            read_only(int32),
            read_only(float32, 2),
            read_only(int64),
            read_only(int8, 2),
            float32[:, ::1],
            float64[::1],
            int64[::1],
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
    aneuploid: Ints,
    patterns: Ints,
    scores: Floats,
    lean: Floats,
    detected: Ints,
) -> None:
    room = 4 + (np.diff(indptr[: len(scores) + 1]).max() if len(scores) else 0)
    found, held = np.empty(room, np.uint32), np.empty(room, np.float32)
    for row in range(len(scores)):
        values, genes = data[indptr[row] : indptr[row + 1]], indices[indptr[row] : indptr[row + 1]]
        count = nonzero = uint32(0)
        for k in range(len(values)):  # Writing every gene is faster than testing each.
            slot = slots[genes[k]]
            found[count], held[count] = slot, values[k]
            count = uint32(count + (slot != 0))
        found[count : count + 4], held[count : count + 4] = 0, 0
        score = scores[row]
        for k in range(0, count, 4):  # Adding four genes at once saves trips to memory.
            a, b, c, d = found[k], found[k + 1], found[k + 2], found[k + 3]
            p, q, r, s = held[k], held[k + 1], held[k + 2], held[k + 3]
            for j in range(MOST_CLUSTERS):
                score[j] += (p * table[a, j] + q * table[b, j]) + (
                    r * table[c, j] + s * table[d, j]
                )
        pattern = patterns[np.argmax(score[aneuploid]) if len(aneuploid) else 0]
        product = total = float32(0)
        for k in range(len(values)):
            product += float32(values[k]) * float32(pattern[genes[k]])
            total += float32(values[k])
            nonzero = uint32(nonzero + (values[k] != 0))
        lean[row], detected[row] = product / total if total > 0 else 0.0, nonzero
