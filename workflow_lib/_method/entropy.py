"""scEntropy: the Shannon entropy of a cell's differences from a reference."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.threads import map_on_threads
from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._method.jit import kernel, read_only
from workflow_lib._method.matrix import as_csr, checked, row_chunks

# The kernel's histogram is bounded. A cell that would leave it is binned by sorting instead.
_MARGIN_BINS = 2**14
_MOST_REFERENCE_BINS = 2**18
UNBINNED = -1


def scentropy(X: Any, reference: Any, *, bin_width: float = 0.01, base: float = math.e) -> Floats:
    """Each cell's entropy. Bins are centred on multiples of their width, and drop no value."""
    check_binning(bin_width, base)
    matrix = as_csr(X)
    profile = as_profile(reference, matrix.shape[1], getattr(X, "columns", None))
    table, unit = _n_log_n_table(len(profile))
    sums = _sums_by_kernel(matrix, profile, bin_width, table)
    if (sums == UNBINNED).any():  # The matrix is checked only if the kernel stumbles over it.
        matrix = checked(matrix)
        sums = _sums_by_kernel(matrix, profile, bin_width, table)
        for row in np.flatnonzero(sums == UNBINNED):
            _, counts = histogram(matrix[row].toarray().ravel() - profile, bin_width)
            sums[row] = table[counts].sum()
    return (table[-1] - sums) * (unit / len(profile) / math.log(base))


def histogram(differences: Floats, bin_width: float) -> tuple[Floats, Ints]:
    """The centres and counts of the bins that are not empty."""
    centres = differences.astype(np.float64)
    shares_a_bin = np.abs(centres) < bin_width * 2**52  # Larger floats are over a bin apart.
    centres[shares_a_bin] = np.floor(centres[shares_a_bin] / bin_width + 0.5) * bin_width
    return np.unique(centres, return_counts=True)


def check_binning(bin_width: float, base: float) -> None:
    if not 1e-100 <= bin_width < math.inf:
        raise InputError(f"bin_width must be a positive number, such as 0.01, not {bin_width}.")
    if not 1 < base < math.inf:
        raise InputError(f"base must be above 1 (e for nats, 2 for bits), not {base}.")


def as_profile(reference: Any, gene_count: int, genes: pd.Index | None = None) -> Floats:
    """Check a reference, and return it as one float64 a gene."""
    if isinstance(reference, pd.Series) and genes is not None:
        reference = _in_order_of(reference, genes)
    try:
        profile = np.asarray(reference.toarray() if hasattr(reference, "toarray") else reference)
        profile = profile.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"The reference must be one number a gene ({error}).") from None
    if profile.shape not in [(gene_count,), (1, gene_count)]:
        raise InputError(
            f"The reference has shape {profile.shape}, but X has {gene_count:,} genes. Its length "
            "must be the number of genes, and X must be cells x genes."
        )
    profile = profile.ravel()
    if not np.isfinite(profile).all():
        gene = np.argmin(np.isfinite(profile))
        raise InputError(
            f"The reference holds NaN or an infinite value at gene {gene} (counting from 0). "
            "Remove that gene, or fill in its value."
        )
    return profile


def _in_order_of(reference: pd.Series, genes: pd.Index) -> pd.Series:
    unnamed = isinstance(reference.index, pd.RangeIndex) or isinstance(genes, pd.RangeIndex)
    if unnamed or reference.index.equals(genes) or len(reference) != len(genes):
        return reference
    unmatched = genes.difference(reference.index).union(genes[genes.duplicated()])
    if len(unmatched):
        raise InputError(
            f"The reference cannot be matched to X by gene name: {examples(unmatched)} are missing "
            "from it or repeated. Fix the names, or pass an array to match by position."
        )
    return reference[genes]


@lru_cache(maxsize=1)
def _n_log_n_table(gene_count: int) -> tuple[Ints, float]:
    """n ln n as integer multiples of a unit, so that sums do not depend on their order."""
    counts = np.arange(gene_count + 1)
    values = counts * np.log(np.maximum(counts, 1))
    unit = max(values[-1], 1.0) / 2**61
    return np.rint(values / unit).astype(np.int64), unit


def _sums_by_kernel(matrix: Csr, profile: Floats, bin_width: float, table: Ints) -> Ints:
    sums = np.full(matrix.shape[0], UNBINNED, dtype=np.int64)
    if np.abs(profile).max() > bin_width * _MOST_REFERENCE_BINS / 2:
        return sums
    zero_position = 0.5 - profile / bin_width
    zero_position += _MARGIN_BINS - np.floor(zero_position.min())
    zero_bin = zero_position.astype(np.int64)
    zero_counts = np.bincount(zero_bin, minlength=zero_bin.max() + _MARGIN_BINS).astype(np.int32)
    data, indptr = np.ascontiguousarray(matrix.data), matrix.indptr.astype(np.int64)
    indices = np.ascontiguousarray(matrix.indices, np.int32).view(np.uint32)
    bins = 1 / bin_width, zero_position, zero_counts, _MARGIN_BINS, table

    def fill(rows: tuple[int, int]) -> None:
        start, stop = rows
        sum_over_bins(data, indices, indptr[start : stop + 1], *bins, sums[start:stop])

    list(map_on_threads(fill, row_chunks(indptr)))
    return sums


_ROWS = [read_only(value, "uint32", "int64") for value in ("float32", "float64")]
_BINS = ("float64", *read_only("float64", "int32"), "int64", *read_only("int64"))


@kernel(*((*rows, *_BINS, "int64[::1]") for rows in _ROWS))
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

    A zero in gene j falls into the same bin for every cell. So each cell starts from the histogram
    of an all-zero cell, and moves one count for each of its non-zeros.

    ``zero_position`` is where each gene's zero lies on the axis of ``zero_counts``, which has
    ``margin`` empty bins at both ends. A row gets ``UNBINNED`` if it would leave that axis, holds
    NaN, or has indices that are unsorted, repeated or out of range.
    """
    counts = zero_counts.copy()
    for row in range(len(sums)):
        values, genes = data[indptr[row] : indptr[row + 1]], indices[indptr[row] : indptr[row + 1]]
        lowest, highest = float(margin), float(len(counts) - margin)
        previous, is_binned = -1, True
        source = target = np.uint64(0)  # Unsigned indices spare numba a test for negative ones.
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
            # Each count is moved one step late, so the processor need not wait for its address.
            counts[source] -= 1
            counts[target] += 1
            source, target = np.uint64(int(position)), np.uint64(int(moved))
        counts[source] -= 1
        counts[target] += 1
        touched = slice(int(lowest), int(highest) + 1)
        row_counts, fresh_counts = counts[touched], zero_counts[touched]
        total = 0
        for k in range(len(row_counts)):
            total += table[np.uint32(row_counts[k])]
        for k in range(len(row_counts)):
            row_counts[k] = fresh_counts[k]
        sums[row] = total if is_binned else UNBINNED
