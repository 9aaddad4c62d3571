"""Turn what a caller passes into one type of sparse matrix, and sum or transform its values."""

from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from workflow_lib._base.errors import InputError
from workflow_lib._base.threads import map_on_threads
from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._method.jit import kernel, read_only

_VALUES_PER_CHUNK = 2**19
_MOST_CHUNKS = 32
_TABULATED_COUNTS = 16  # Nearly all the counts of a droplet are smaller than this.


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
    if not sparse.issparse(X):  # Converting all cells at once would take far more memory.
        chunks = np.array_split(X, 1 + X.size // _VALUES_PER_CHUNK)
        return sparse.vstack([from_dense(chunk, X.dtype) for chunk in chunks], format="csr")
    return X if isinstance(X, sparse.csr_matrix) else sparse.csr_matrix(X)


def from_dense(values: Any, dtype: Any = np.float32) -> Csr:
    """This is several times as fast as SciPy's conversion, which limits reading a dense file."""
    rows, columns = values.shape
    with np.errstate(over="ignore"):  # An infinity is reported later, with its cell and gene.
        flat = np.asarray(values, dtype).ravel()
    kept = np.flatnonzero(flat != 0)
    indptr = np.searchsorted(kept, np.arange(rows + 1) * columns)
    return sparse.csr_matrix((flat[kept], kept % columns, indptr), shape=values.shape)


def checked(X: Csr) -> Csr:
    """Return X with sorted, unique indices, refusing a broken structure, NaN and infinity."""
    if X.nnz and not 0 <= X.indices.min() <= X.indices.max() < X.shape[1]:
        raise InputError("The sparse matrix is corrupt: it points outside its own columns.")
    X = sparse.csr_matrix((X.data, X.indices, X.indptr), shape=X.shape)  # Old flags can lie.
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


def with_values(X: Csr, values: Floats) -> Csr:
    """A matrix with these values in place of X's. It shares X's indices."""
    return sparse.csr_matrix((values, X.indices, X.indptr), shape=X.shape)


def row_chunks(indptr: Ints) -> list[tuple[int, int]]:
    """Ranges of rows with about equal work, which are the same for any number of threads."""
    count = int(np.clip(indptr[-1] // _VALUES_PER_CHUNK, 1, _MOST_CHUNKS))
    inner = np.searchsorted(indptr, np.linspace(0, indptr[-1], count + 1)[1:-1])
    return list(pairwise([0, *inner.tolist(), len(indptr) - 1]))


def weighted_mean(X: Csr, weights: Any) -> Floats:
    """The weighted mean row of a checked matrix, in float64. A mask gives a group's mean."""
    weights = np.asarray(weights, dtype=np.float64)

    def chunk_sum(rows: tuple[int, int]) -> Floats:
        start, stop = rows
        ends = X.indptr[start : stop + 1]
        arrays = X.data[ends[0] : ends[-1]], X.indices[ends[0] : ends[-1]], ends - ends[0]
        return weights[start:stop] @ Csr(arrays, shape=(stop - start, X.shape[1]), dtype=float)

    # SciPy converts the values to float64, which chunks keep from doubling the memory.
    return np.sum(list(map_on_threads(chunk_sum, row_chunks(X.indptr))), axis=0) / weights.sum()


def cells_differ(X: Csr) -> bool:
    return any((X[row] != X[0]).nnz for row in range(1, X.shape[0]))


def detected_genes(X: Csr) -> Ints:
    stored_zeros = np.flatnonzero(X.data[: X.nnz] == 0)
    return np.diff(X.indptr) - np.diff(np.searchsorted(stored_zeros, X.indptr))


def sum_by(labels: Ints, X: Csr, groups: int) -> Floats:
    """Sum the cells of each group in float64, giving groups x genes. Labels count from 0."""
    sizes = np.bincount(labels, minlength=groups)
    return np.array([np.ones(size) @ X[labels == group] for group, size in enumerate(sizes)])


def sum_in_slots(X: Csr, slots: Ints, count: int) -> Floats:
    """Cells x slots, with each gene's values added to its slot. A slot of -1 leaves a gene out."""
    # Making a sparse matrix dense adds up the entries that share a place.
    moved = Csr((X.data, (slots + 1).take(X.indices), X.indptr), (X.shape[0], 1 + count))
    return moved.toarray()[:, 1:]


def row_totals(block: Csr) -> Floats:
    """Each row's sum in float64."""
    totals, filled = np.zeros(block.shape[0]), np.diff(block.indptr) > 0
    totals[filled] = np.add.reduceat(block.data, block.indptr[:-1][filled], dtype=float)
    return totals


@kernel(*((*read_only(t, "int64", "float64"), f"{t}[::1]") for t in ("float32", "float64")))
def log_rows(data: Floats, indptr: Ints, factors: Floats, logs: Floats) -> None:
    """Fill ``logs`` with log2(1 + factor x), where each row has its own factor.

    Looking up small counts in a table is seven times as fast as NumPy, which saves a million cells
    three seconds. Single precision would move some values across the edge of a bin.
    """
    table = np.empty(_TABULATED_COUNTS, logs.dtype)
    counts = np.empty(np.diff(indptr).max() if len(factors) else 0, np.uint32)
    for row in range(len(factors)):
        values, out = data[indptr[row] : indptr[row + 1]], logs[indptr[row] : indptr[row + 1]]
        factor = factors[row]
        for count in range(1, _TABULATED_COUNTS):
            table[count] = np.log2(1 + factor * count)
        for k in range(len(values)):  # As a separate loop, this is vectorized.
            value = values[k]
            is_small = (value == np.floor(value)) & (value > 0) & (value < _TABULATED_COUNTS)
            counts[k] = np.int32(value if is_small else np.float32(0))
        for k in range(len(values)):
            out[k] = table[counts[k]] if counts[k] else np.log2(1 + factor * values[k])
