"""Principal components, and the baseline that runs k-means on the first two."""

import numpy as np
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from threadpoolctl import threadpool_limits

from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._method.matrix import with_values
from workflow_lib._paper.baselines.checks import require_distinct, require_variation

_KMEANS_STARTS = 10  # scikit-learn's default when the paper was written
_TOLERANCE = 1e-4  # ARPACK is given its square
_NEGLIGIBLE_VARIANCE = 1e-12  # as a share of the first component's


def principal_components(X: Csr, count: int, *, seed: int) -> Floats:
    """Cells x ``count`` scores on the centred genes. Components beyond the rank of X are zero."""
    require_variation(X)
    values = with_values(X, X.data.astype(np.float64, copy=False))
    available = min(count, *X.shape)
    with threadpool_limits(1):  # rounding must not vary with the thread count
        if available < min(X.shape):
            pca = PCA(available, svd_solver="arpack", tol=_TOLERANCE, random_state=seed).fit(values)
        else:  # ARPACK cannot find every component
            pca = PCA(available, svd_solver="full").fit(values.toarray())
        real = pca.explained_variance_ > _NEGLIGIBLE_VARIANCE * pca.explained_variance_[0]
        scores = np.zeros((X.shape[0], count))
        # Projecting the sparse rows gives equal cells exactly equal scores.
        scores[:, : real.sum()] = values @ pca.components_[real].T
    return scores - scores.mean(axis=0)


def pca_kmeans(X: Csr, *, clusters: int = 2, seed: int) -> Ints:
    """Cluster the cells by k-means on the first two principal components."""
    scores = principal_components(X, 2, seed=seed)
    require_distinct(scores, clusters)
    with threadpool_limits(1):
        return KMeans(clusters, n_init=_KMEANS_STARTS, random_state=seed).fit_predict(scores)
