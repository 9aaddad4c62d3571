"""The compiled entropy of sparse rows.

A zero in gene j falls into the same bin for every cell. So each cell starts from the histogram of
an all-zero cell, and moves one count for each of its non-zeros.
"""

from numba import float32, float64, int32, int64, uint32, uint64, void

from workflow_lib._base.types import Floats, Ints
from workflow_lib._method.jit import kernel, read_only

UNBINNED = -1


@kernel(
    [
        void(
            read_only(value),
            read_only(uint32),
            read_only(int64),
            float64,
            read_only(float64),
            read_only(int32),
            int64,
            read_only(int64),
            int64[::1],
        )
        for value in (float32, float64)
    ]
)
def sum_over_bins(
    data: Floats,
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
    for row in range(len(sums)):
        values, genes = data[indptr[row] : indptr[row + 1]], indices[indptr[row] : indptr[row + 1]]
        lowest, highest = float64(margin), float64(len(counts) - margin)
        previous, is_binned = -1, True
        source = target = uint64(0)  # unsigned indices spare numba's test for negative ones
        for k in range(len(values)):
            gene = genes[k]
            if gene <= previous or gene >= len(zero_position):
                is_binned = False
                break
            previous, position = gene, zero_position[gene]
            moved = position + values[k] * bins_per_unit
            if not (moved >= lowest and moved <= highest):
                if not 0 <= moved < len(counts):
                    is_binned = False
                    break
                lowest, highest = min(lowest, moved), max(highest, moved)
            # Each move is made a step late, when the processor already knows its addresses.
            counts[source] -= 1
            counts[target] += 1
            source, target = uint64(int64(position)), uint64(int64(moved))
        counts[source] -= 1
        counts[target] += 1
        touched = slice(int(lowest), int(highest) + 1)
        row_counts, fresh_counts = counts[touched], zero_counts[touched]
        total = 0
        for k in range(len(row_counts)):
            total += table[uint32(row_counts[k])]
        for k in range(len(row_counts)):
            row_counts[k] = fresh_counts[k]
        sums[row] = total if is_binned else UNBINNED
