"""SC3's three distances between cells, and its two embeddings of each."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from workflow_lib._base.types import Csr, Floats
from workflow_lib._paper.baselines.eigen import leading_eigenvectors
from workflow_lib._paper.baselines.products import inner_products

_ROUNDING = 1e-12


def cell_distances(X: Csr) -> Iterator[Floats]:
    """Euclidean, 1 - Pearson and 1 - Spearman in turn, in the precision of X."""
    products = inner_products(X)
    squares = products.diagonal()
    yield np.sqrt(np.maximum(squares[:, None] + squares - 2 * products, 0), dtype=X.dtype)
    yield _correlation_distances(X, products)
    ranks = _ranks_from_zero(X)
    yield _correlation_distances(ranks, inner_products(ranks))


def pca_embedding(distances: Floats, count: int) -> Floats:
    """The leading right singular vectors of the column-standardised distances."""
    standardised = distances - distances.mean(axis=0, dtype=float).astype(distances.dtype)
    standardised /= np.maximum(np.linalg.norm(standardised, axis=0), _ROUNDING)
    return leading_eigenvectors(standardised.T @ standardised, count)


def laplacian_embedding(distances: Floats, count: int) -> Floats:
    """The eigenvectors of the normalised Laplacian I - A, by rising eigenvalue."""
    affinity = np.exp(distances / -max(distances.max(), _ROUNDING))
    scale = affinity.sum(axis=1) ** -0.5
    affinity *= scale
    affinity *= scale[:, None]
    return leading_eigenvectors(affinity, count)


def _correlation_distances(X: Csr, products: Floats) -> Floats:
    """A cell whose genes are all equal has no correlation; it is taken to be 0."""
    sums = X @ np.ones(X.shape[1])
    covariance = products - np.outer(sums, sums / X.shape[1])
    variance = covariance.diagonal()
    scale = np.where(variance > _ROUNDING * products.diagonal(), variance, np.inf) ** -0.5
    covariance *= scale
    covariance *= scale[:, None]
    distances = np.subtract(1, covariance, out=covariance)
    distances[distances < _ROUNDING] = 0
    return distances.astype(X.dtype, copy=False)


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
