"""The compiled entropy of sparse rows.

A zero in gene j falls into the same bin for every cell. So each cell starts from the histogram of
an all-zero cell, and moves one count for each of its non-zeros.
"""

import numba
import numpy as np
from numba import float32, float64, int32, int64, uint32, uint64, void

from workflow_lib._base.types import Floats, Ints
from workflow_lib._method.jit import kernel, read_only

UNBINNED = -1


@numba.njit(inline="always")
def _largest_size(bits: Ints, scratch: Floats, scratch_bits: Ints) -> float:
    """max |value|, or NaN. Comparing bit patterns vectorizes, and ranks NaN above every number."""
    top = bits.dtype.type(0)
    magnitude = bits.dtype.type(np.iinfo(bits.dtype).max)
    for k in range(len(bits)):
        top = max(top, bits.dtype.type(bits[k] & magnitude))
    scratch_bits[0] = top
    return scratch[0]


@numba.njit(inline="always")
def _is_canonical(genes: Ints, gene_count: int) -> bool:
    later = genes[1:]
    disorder = False
    for k in range(len(later)):
        disorder |= later[k] <= genes[k]
    return not disorder and (len(genes) == 0 or genes[-1] < gene_count)


@kernel(
    [
        void(
            read_only(value),
            read_only(bits),
            read_only(uint32),
            read_only(int64),
            float64,
            read_only(float64),
            read_only(int32),
            int64,
            read_only(int64),
            int64[::1],
        )
        for value, bits in [(float32, int32), (float64, int64)]
    ]
)
def sum_over_bins(
    data: Floats,
    data_bits: Ints,
    indices: Ints,
    indptr: Ints,
    bins_per_unit: float,
    zero_position: Floats,
    zero_counts: Ints,
    margin: int,
    table: Ints,
    sums: Ints,
) -> None:
    """For each row, sum ``table[count]`` over the bins of its histogram.

    ``zero_position`` is where each gene's zero lies on the axis of ``zero_counts``, which has
    ``margin`` empty bins at both ends. A row gets ``UNBINNED`` if it would leave that axis, holds
    NaN, or has indices that are unsorted, repeated or out of range.
    """
    counts = zero_counts.copy()
    scratch = np.empty(1, data.dtype)
    scratch_bits = scratch.view(data_bits.dtype)
    for row in range(len(sums)):
        start, stop = indptr[row], indptr[row + 1]
        values, genes = data[start:stop], indices[start:stop]
        reach = _largest_size(data_bits[start:stop], scratch, scratch_bits) * bins_per_unit
        if not (reach + 2 < margin and _is_canonical(genes, len(zero_position))):
            sums[row] = UNBINNED
            continue
        lowest = margin
        for k in range(len(values)):
            position = zero_position[genes[k]]
            moved_to = int64(position + values[k] * bins_per_unit)
            counts[uint64(int64(position))] -= 1
            counts[uint64(moved_to)] += 1
            lowest = min(lowest, moved_to)
        touched = slice(lowest, len(counts) - margin + int(reach) + 2)
        row_counts, fresh_counts = counts[touched], zero_counts[touched]
        total = 0
        for k in range(len(row_counts)):
            total += table[uint32(row_counts[k])]
        for k in range(len(row_counts)):
            row_counts[k] = fresh_counts[k]
        sums[row] = total
