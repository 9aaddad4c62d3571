"""Compiled passes over the stored float32 values of sparse rows: sums, extremes and logarithms."""

import numpy as np
from numba import boolean, float32, float64, int32, int64, uint32, void
from numba.core.types import Tuple

from workflow_lib._base.types import Floats, Ints
from workflow_lib._method.jit import kernel, read_only

_TABULATED_COUNTS = 24  # nearly all of a droplet's counts are smaller


# Reordering the sum lets it vectorize. It still depends on nothing but the row.
@kernel(
    [Tuple((float32, boolean, boolean))(read_only(float32), read_only(int64), float64[::1])],
    fastmath={"reassoc"},
)
def sum_rows(data: Floats, indptr: Ints, totals: Floats) -> tuple[float, bool, bool]:
    """Fill ``totals``. Gives the largest value, or 0; whether any is negative; and all whole."""
    top, signs, whole = int32(0), int32(0), True
    for row in range(len(totals)):
        values = data[indptr[row] : indptr[row + 1]]
        bits = values.view(np.int32)  # they order positive numbers, and comparing them vectorizes
        total = 0.0
        for k in range(len(values)):
            total += values[k]
            top = max(top, bits[k])
            signs = min(signs, bits[k])
            whole &= values[k] == np.floor(values[k])
        totals[row] = total
    return float(np.int32(top).view(np.float32)), bool(signs < 0), whole


@kernel([void(read_only(float32), read_only(int64), read_only(float64), float32[::1])])
def log_rows(data: Floats, indptr: Ints, factors: Floats, logs: Floats) -> None:
    """log2(1 + factor x), in double precision: more error moves values across a bin's edge."""
    table = np.empty(_TABULATED_COUNTS, np.float32)
    for row in range(len(factors)):
        values, out = data[indptr[row] : indptr[row + 1]], logs[indptr[row] : indptr[row + 1]]
        factor = factors[row]
        for count in range(_TABULATED_COUNTS):
            table[count] = np.log2(1 + factor * count)
        for k in range(len(values)):
            count = uint32(int32(values[k]))
            if count < _TABULATED_COUNTS and float32(count) == values[k]:
                out[k] = table[count]
            else:
                out[k] = np.log2(1 + factor * values[k])
