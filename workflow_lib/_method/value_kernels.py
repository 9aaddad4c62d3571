"""Compiled passes over the stored values of sparse rows: sums and logarithms."""

import numpy as np
from numba import boolean, float64, int64, types, void

from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._method.jit import kernel, read_only
from workflow_lib._method.matrix import VALUE_TYPES

_TABULATED_COUNTS = 16  # nearly all of a droplet's counts are smaller


def row_totals(block: Csr) -> Floats:
    totals = np.empty(block.shape[0])
    sum_rows(block.data, block.indptr.astype(np.int64), totals)
    return totals


# Reordering the sum lets it vectorize. It still depends on nothing but the row.
@kernel(
    [
        types.Tuple((boolean, t, t))(read_only(t), read_only(int64), float64[::1])
        for t in VALUE_TYPES
    ],
    fastmath={"reassoc"},
)
def sum_rows(data: Floats, indptr: Ints, totals: Floats) -> tuple[bool, float, float]:
    """Fill ``totals``. Say whether all the values are whole, and their range if 0 is added."""
    fractions = 0
    least = largest = data.dtype.type(0)
    for row in range(len(totals)):
        values = data[indptr[row] : indptr[row + 1]]
        total, outside = 0.0, 0
        for k in range(len(values)):
            total += values[k]
            fractions += values[k] != np.floor(values[k])
            outside += (values[k] < least) | (values[k] > largest)  # unlike max, it vectorizes
        totals[row] = total
        if outside:
            least, largest = min(least, values.min()), max(largest, values.max())
    return fractions == 0, float(least), float(largest)


@kernel([void(read_only(t), read_only(int64), read_only(float64), t[::1]) for t in VALUE_TYPES])
def log_rows(data: Floats, indptr: Ints, factors: Floats, logs: Floats) -> None:
    """log2(1 + factor x), in double precision: more error moves values across a bin's edge."""
    table = np.empty(_TABULATED_COUNTS, logs.dtype)
    counts = np.empty(np.diff(indptr).max() if len(factors) else 0, np.uint32)
    for row in range(len(factors)):
        values, out = data[indptr[row] : indptr[row + 1]], logs[indptr[row] : indptr[row + 1]]
        factor = factors[row]
        for count in range(1, _TABULATED_COUNTS):
            table[count] = np.log2(1 + factor * count)
        for k in range(len(values)):  # apart from the next loop, this one vectorizes
            value = values[k]
            is_small = (value == np.floor(value)) & (value > 0) & (value < _TABULATED_COUNTS)
            counts[k] = np.int32(value if is_small else np.float32(0))
        for k in range(len(values)):
            out[k] = table[counts[k]] if counts[k] else np.log2(1 + factor * values[k])
