"""SC3's three distances between cells, and its two embeddings of each."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import DTypeLike

from workflow_lib._base.types import Csr, Floats
from workflow_lib._method.value_kernels import row_totals
from workflow_lib._paper.baselines.eigen import leading_eigenvectors
from workflow_lib._paper.baselines.products import inner_products

_ROUNDING = 1e-12


def cell_distances(X: Csr) -> Iterator[Floats]:
    """Euclidean, 1 - Pearson and 1 - Spearman in turn, in the precision of X."""
    products = inner_products(X)
    yield _euclidean_distances(products, X.dtype)
    yield _correlation_distances(X, products)
    del products
    ranks = _ranks_from_zero(X)
    yield _correlation_distances(ranks, inner_products(ranks))


def pca_embedding(distances: Floats, count: int) -> Floats:
    """The leading right singular vectors of the column-standardised distances."""
    standardised = distances - distances.mean(axis=0, dtype=float).astype(distances.dtype)
    lengths = np.sqrt(np.einsum("ij,ij->j", standardised, standardised))
    standardised /= np.maximum(lengths, _ROUNDING)
    return leading_eigenvectors(standardised.T @ standardised, count, usual_width=4)


def laplacian_embedding(distances: Floats, count: int) -> Floats:
    """The eigenvectors of the normalised Laplacian I - A, by rising eigenvalue."""
    affinity = distances / -max(distances.max(), _ROUNDING)
    np.exp(affinity, out=affinity)
    scale = affinity.sum(axis=1) ** -0.5
    affinity *= scale
    affinity *= scale[:, None]
    return leading_eigenvectors(affinity, count)


def _euclidean_distances(products: Floats, dtype: DTypeLike) -> Floats:
    squares, distances = products.diagonal().copy(), np.empty(products.shape, dtype)
    for row, own in enumerate(products):  # so that nothing else is as large as the result
        distances[row] = np.maximum(squares[row] + squares - 2 * own, 0)
    return np.sqrt(distances, out=distances)


def _correlation_distances(X: Csr, products: Floats) -> Floats:
    """A cell whose genes are all equal has no correlation; it is taken to be 0."""
    sums = row_totals(X)
    means, squares = sums / X.shape[1], products.diagonal()
    variance = squares - sums * means
    scale = np.where(variance > _ROUNDING * squares, variance, np.inf) ** -0.5
    distances = np.empty(products.shape, X.dtype)
    for row, own in enumerate(products):
        apart = 1 - (own - sums[row] * means) * scale * scale[row]
        distances[row] = np.where(apart < _ROUNDING, 0, apart)
    return distances


def _ranks_from_zero(X: Csr) -> Csr:
    """Each cell's ranks less the rank of its zeros: correlations are unchanged, and zeros stay."""
    ranks = X.copy()
    ranks.eliminate_zeros()
    for start, stop in pairwise(ranks.indptr):
        values = ranks.data[start:stop]
        levels, level_of, ties = np.unique(values, return_inverse=True, return_counts=True)
        zeros = X.shape[1] - len(values)
        level_ranks = ties.cumsum() - (ties - 1) / 2 + zeros * (levels > 0)
        values[:] = level_ranks[level_of] - (ties[levels < 0].sum() + (zeros + 1) / 2)
    return ranks
