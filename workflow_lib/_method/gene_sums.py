"""Sums over the cells of a checked matrix, for each gene, without a copy of its values."""

from typing import NamedTuple

import numpy as np
from numba import float64, int64, uint32, void

from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._method.jit import kernel, read_only
from workflow_lib._method.matrix import VALUE_TYPES, kernel_arrays


class GeneSums(NamedTuple):
    """Over the values that are not zero."""

    detected: Floats
    totals: Floats
    squares: Floats


def gene_sums(X: Csr, centres: Floats | None = None) -> GeneSums:
    """``squares`` are of the distances from each gene's centre, or else from 0."""
    data, indices, _ = kernel_arrays(X)
    sums = np.zeros((X.shape[1], len(GeneSums._fields)))
    _add_powers(data, indices, np.zeros(X.shape[1]) if centres is None else centres, sums)
    return GeneSums(*sums.T)


def sum_by(labels: Ints, X: Csr, groups: int) -> Floats:
    """Groups x genes. Each cell's label counts from 0."""
    sums = np.zeros((max(groups, labels.max(initial=0) + 1), X.shape[1]))
    _add_to_groups(*kernel_arrays(X), labels.astype(np.int64), sums)
    return sums


@kernel(
    [
        void(read_only(t), read_only(uint32), read_only(float64), float64[:, ::1])
        for t in VALUE_TYPES
    ]
)
def _add_powers(data: Floats, indices: Ints, centres: Floats, sums: Floats) -> None:
    for at in range(len(data)):
        value, gene = data[at], indices[at]
        if value != 0:
            sums[gene, 0] += 1
            sums[gene, 1] += value
            sums[gene, 2] += (value - centres[gene]) ** 2


@kernel(
    [
        void(read_only(t), read_only(uint32), read_only(int64), read_only(int64), float64[:, ::1])
        for t in VALUE_TYPES
    ]
)
def _add_to_groups(data: Floats, indices: Ints, indptr: Ints, labels: Ints, sums: Floats) -> None:
    for row in range(len(indptr) - 1):
        values, genes = data[indptr[row] : indptr[row + 1]], indices[indptr[row] : indptr[row + 1]]
        own = sums[labels[row]]
        for k in range(len(values)):
            own[genes[k]] += values[k]
