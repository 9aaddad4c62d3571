"""SC3's steps as direct calls to NumPy, SciPy and scikit-learn: the baseline for ``sc3.py``.

Each step takes the quick call that these libraries offer: distances by BLAS rather than
``pdist``, no full SVD, only the wanted eigenvectors of the Laplacian, and k-means in float32.
"""

from collections.abc import Iterator

import numpy as np
from scipy import linalg, stats
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from sklearn.metrics.pairwise import euclidean_distances
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler, scale
from sklearn.svm import SVC

from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._paper.baselines.sc3 import (
    dimension_counts,
    informative_genes,
    kmeans_starts,
    sample_cells,
)


def plain_sc3(X: Csr, *, clusters: int = 2, svm_above: int = 5000, seed: int) -> Ints:
    """With one seed, this draws the same cells and dimension counts as ``sc3``."""
    rng = np.random.default_rng(seed)
    sampled = sample_cells(X.shape[0], svm_above, rng)
    filtered = X[:, informative_genes(X)]
    sample = filtered[sampled].toarray().astype(np.float64)
    counts = dimension_counts(len(sample), rng)

    consensus = np.zeros((len(sample), len(sample)))
    for distances in _distances(sample):
        for vectors in _embeddings(distances, counts[-1]):
            for count in counts:
                kmeans = KMeans(
                    clusters,
                    init="random",
                    n_init=kmeans_starts(len(sample)),
                    random_state=rng.integers(2**31),
                )
                run = kmeans.fit_predict(vectors[:, :count].astype(np.float32))
                consensus += run[:, None] == run
    tree = hierarchy.linkage(squareform(euclidean_distances(consensus), checks=False), "complete")

    labels = np.empty(X.shape[0], dtype=int)
    labels[sampled] = hierarchy.fcluster(tree, clusters, "maxclust") - 1
    if not sampled.all():
        svm = make_pipeline(StandardScaler(), SVC(kernel="linear")).fit(sample, labels[sampled])
        labels[~sampled] = svm.predict(filtered[~sampled].toarray())
    return labels


def _distances(values: Floats) -> Iterator[Floats]:
    yield euclidean_distances(values)
    yield 1 - np.asarray(np.corrcoef(values))
    yield 1 - np.corrcoef(stats.rankdata(values, axis=1))


def _embeddings(distances: Floats, count: int) -> Iterator[Floats]:
    yield PCA(count, svd_solver="covariance_eigh").fit(scale(distances)).components_.T
    affinity = np.exp(-distances / distances.max())
    degrees = affinity.sum(axis=0)
    normalised = np.eye(len(affinity)) - affinity / np.sqrt(np.outer(degrees, degrees))
    yield linalg.eigh(normalised, subset_by_index=(0, count - 1))[1]
