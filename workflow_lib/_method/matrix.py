"""Turn what a caller passes into the one matrix type that the kernels take, and summarize it."""

from itertools import pairwise
from typing import Any

import numpy as np
from numba import float32, float64, int32, int64, uint32, void
from scipy import sparse

from workflow_lib._base.errors import InputError
from workflow_lib._base.threads import map_on_threads
from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._method.jit import kernel, read_only

VALUE_TYPES: list[Any] = [float32, float64]  # that kernels are compiled for

_VALUES_PER_CHUNK = 2**19
_MOST_CHUNKS = 32


def as_csr(X: Any) -> Csr:
    """Return X as float32 or float64 CSR, without a copy where it already is."""
    if not sparse.issparse(X):
        try:
            X = np.ma.filled(X.astype(float), np.nan) if np.ma.isMA(X) else np.asarray(X)
            X = X.astype(float) if X.dtype.kind in "OUS" else X
        except (TypeError, ValueError) as error:
            raise InputError(
                f"X must be a matrix of numbers ({error}). Move names and labels out of it."
            ) from None
    if X.ndim != 2 or X.dtype.kind not in "fiub":
        raise InputError(
            f"X must be a cells x genes matrix of real numbers, not {X.dtype} of shape {X.shape}."
        )
    if 0 in X.shape:
        missing = "genes" if X.shape[1] == 0 else "cells"
        raise InputError(f"X has no {missing}: its shape is {X.shape}. Pass cells x genes.")
    if X.dtype not in (np.float32, np.float64):
        X = X.astype(np.float64)
    if not sparse.issparse(X):
        return _compress(np.ascontiguousarray(X))
    return X if isinstance(X, sparse.csr_matrix) else sparse.csr_matrix(X)


def checked(X: Csr) -> Csr:
    """Return X with sorted, unique indices, refusing a broken structure, NaN and infinity."""
    if X.nnz and not 0 <= X.indices.min() <= X.indices.max() < X.shape[1]:
        raise InputError("The sparse matrix is corrupt: it points outside its own columns.")
    X = sparse.csr_matrix((X.data, X.indices, X.indptr), shape=X.shape)  # flags can be stale
    if not X.has_canonical_format:
        X = X.copy()
        X.sum_duplicates()
    finite = np.isfinite(X.data)
    if not finite.all():
        first = int(np.argmin(finite))
        row = np.searchsorted(X.indptr, first, side="right") - 1
        kind = "NaN" if np.isnan(X.data[first]) else "an infinite value"
        raise InputError(
            f"X holds {kind} at cell {row}, gene {X.indices[first]} (counting from 0); "
            f"{np.count_nonzero(~finite):,} of its values are not finite. "
            "Remove those cells or genes, or fill in the values."
        )
    return X


def kernel_arrays(X: Csr) -> tuple[Floats, Ints, Ints]:
    """X's data, indices and indptr in the types that the kernels are compiled for."""
    indices = np.ascontiguousarray(X.indices, dtype=np.int32).view(np.uint32)
    return np.ascontiguousarray(X.data), indices, X.indptr.astype(np.int64)


def with_values(X: Csr, values: Floats) -> Csr:
    """Other values in the same places. The indices are shared, not copied."""
    return sparse.csr_matrix((values, X.indices, X.indptr), shape=X.shape)


def row_chunks(indptr: Ints) -> list[tuple[int, int]]:
    """Runs of rows with about equal work. They depend on the matrix alone, never on the threads."""
    count = int(np.clip(indptr[-1] // _VALUES_PER_CHUNK, 1, _MOST_CHUNKS))
    inner = np.searchsorted(indptr, np.linspace(0, indptr[-1], count + 1)[1:-1])
    return list(pairwise([0, *inner.tolist(), len(indptr) - 1]))


def weighted_mean(X: Csr, weights: Any) -> Floats:
    """The weighted mean row of a checked matrix, in float64. A mask gives a group's mean."""
    data, indices, indptr = kernel_arrays(X)
    weights = np.asarray(weights, dtype=np.float64)

    def chunk_sum(rows: tuple[int, int]) -> Floats:
        start, stop = rows
        total = np.zeros(X.shape[1])
        _add_rows(data, indices, indptr[start : stop + 1], weights[start:stop], total)
        return total

    return np.sum(list(map_on_threads(chunk_sum, row_chunks(indptr))), axis=0) / weights.sum()


def cells_differ(X: Csr) -> bool:
    return any((X[row] != X[0]).nnz for row in range(1, X.shape[0]))


def detected_genes(X: Csr) -> Ints:
    stored_zeros = np.flatnonzero(X.data[: X.nnz] == 0)
    return np.diff(X.indptr) - np.diff(np.searchsorted(stored_zeros, X.indptr))


def _compress(dense: Floats) -> Csr:
    """Several times as fast as SciPy's conversion, which goes through coordinates."""
    indptr: Ints = np.concatenate([[0], np.cumsum(np.count_nonzero(dense, axis=1))])
    data, indices = np.empty(indptr[-1], dense.dtype), np.empty(indptr[-1], np.int32)

    def copy(rows: tuple[int, int]) -> None:
        start, stop = rows
        _copy_non_zeros(dense[start:stop], indptr[start:], data, indices)

    list(map_on_threads(copy, row_chunks(indptr)))
    return sparse.csr_matrix((data, indices, indptr), shape=dense.shape)


@kernel([void(read_only(t, 2), read_only(int64), t[::1], int32[::1]) for t in VALUE_TYPES])
def _copy_non_zeros(dense: Floats, indptr: Ints, data: Floats, indices: Ints) -> None:
    for row in range(len(dense)):
        position, gene = indptr[row], 0
        while position < indptr[row + 1]:  # writing zeros too avoids an unpredictable branch
            data[position], indices[position] = dense[row, gene], gene
            position += dense[row, gene] != 0
            gene += 1


@kernel(
    [
        void(read_only(t), read_only(uint32), read_only(int64), read_only(float64), float64[::1])
        for t in VALUE_TYPES
    ]
)
def _add_rows(data: Floats, indices: Ints, indptr: Ints, weights: Floats, total: Floats) -> None:
    for row in range(len(weights)):
        weight = weights[row]
        if weight != 0:
            values = data[indptr[row] : indptr[row + 1]]
            genes = indices[indptr[row] : indptr[row + 1]]
            for k in range(len(values)):
                total[genes[k]] += weight * values[k]
