"""Compiled passes over the stored values of sparse rows: sums and logarithms."""

from typing import Any

import numpy as np
from numba import boolean, float32, float64, int32, int64, uint32, void

from workflow_lib._base.types import Floats, Ints
from workflow_lib._method.jit import kernel, read_only

_TYPES: list[Any] = [float32, float64]
_TABULATED_COUNTS = 24  # nearly all of a droplet's counts are smaller


# Reordering the sum lets it vectorize. It still depends on nothing but the row.
@kernel(
    [boolean(read_only(t), read_only(int64), float64[::1]) for t in _TYPES], fastmath={"reassoc"}
)
def sum_rows(data: Floats, indptr: Ints, totals: Floats) -> bool:
    """Fill ``totals``, and say whether all the values are whole numbers."""
    fractions = 0
    for row in range(len(totals)):
        values = data[indptr[row] : indptr[row + 1]]
        total = 0.0
        for k in range(len(values)):
            total += values[k]
            fractions += values[k] != np.floor(values[k])
        totals[row] = total
    return fractions == 0


@kernel([void(read_only(t), read_only(int64), read_only(float64), t[::1]) for t in _TYPES])
def log_rows(data: Floats, indptr: Ints, factors: Floats, logs: Floats) -> None:
    """log2(1 + factor x), in double precision: more error moves values across a bin's edge."""
    table = np.empty(_TABULATED_COUNTS, logs.dtype)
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
