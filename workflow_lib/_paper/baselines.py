"""Three of the paper's clustering baselines: PCA + k-means, t-SNE + Ward, and Seurat-style SNN.

The fourth is in sc3.py.
"""

import logging
import math
import random
from collections.abc import Callable, Sequence
from functools import partial
from typing import Literal

import igraph
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from sklearn import config_context
from sklearn.cluster import AgglomerativeClustering, KMeans
from sklearn.decomposition import PCA
from sklearn.manifold import TSNE
from sklearn.neighbors import kneighbors_graph

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._method.matrix import cells_differ
from workflow_lib._paper.variable_genes import fano_statistics, gene_moments, overdispersed

_NEGLIGIBLE_VARIANCE = 1e-12  # as a share of the first component's
_TOLERANCE = 1e-4  # ARPACK is given its square.
_KMEANS_STARTS = 10  # scikit-learn's default when the paper was written

MOST_WARD_CELLS = 25_000  # Two copies of the distances between them take 5 GB.
_PERPLEXITY, _FEWEST_TSNE_CELLS = 30, 4

_NEIGHBOURS, _WEAKEST_EDGE, _HIGHEST_Z = 30, 1 / 15, 10  # Seurat 2.3's defaults
_PAPERS_RESOLUTION, _MOST_RESOLUTIONS = 0.02, 12
_STARTS_TO_EXPLORE = 3

_log = logging.getLogger("workflow_lib")


def pca_kmeans(X: Csr, *, seed: int) -> Ints:
    """Split the cells in two by k-means on the first two principal components."""
    scores = principal_components(X, 2, seed=seed)
    return KMeans(2, n_init=_KMEANS_STARTS, random_state=seed).fit_predict(scores)


def principal_components(X: Csr, count: int, *, seed: int) -> Floats:
    """Cells x ``count`` scores on the centred genes. Components beyond the rank of X are zero."""
    require_variation(X)
    values, available = X.astype(np.float64), min(count, *X.shape)
    if available < min(X.shape):
        pca = PCA(available, svd_solver="arpack", tol=_TOLERANCE, random_state=seed).fit(values)
    else:  # ARPACK cannot find every component.
        pca = PCA(available, svd_solver="full").fit(values.toarray())
    real = pca.explained_variance_ > _NEGLIGIBLE_VARIANCE * pca.explained_variance_[0]
    scores = np.zeros((X.shape[0], count))
    scores[:, : real.sum()] = pca.transform(values)[:, real]
    return scores


def tsne_map(X: Csr, *, seed: int) -> Floats:
    """Cells x 2, by scikit-learn's defaults. Only very few cells get a lower perplexity."""
    require_variation(X)
    cells, values = X.shape[0], X[:, X.getnnz(axis=0) > 0].toarray()
    if cells < _FEWEST_TSNE_CELLS or values.shape[1] < 2:
        raise InputError(
            f"t-SNE needs at least {_FEWEST_TSNE_CELLS} cells and 2 expressed genes, and there "
            f"are {cells} and {values.shape[1]}."
        )
    perplexity = _PERPLEXITY if cells > _PERPLEXITY else (cells - 1) / 3
    with config_context(pairwise_dist_chunk_size=1024):  # It finds the same neighbours sooner.
        return TSNE(perplexity=perplexity, random_state=seed).fit_transform(values)


def ward_clusters(points: Floats) -> Ints:
    if len(points) > MOST_WARD_CELLS:
        raise InputError(
            f"Ward clustering takes up to {MOST_WARD_CELLS:,} cells, not {len(points):,}."
        )
    return AgglomerativeClustering(2, linkage="ward").fit_predict(points)


def snn_clusters(
    X: Csr,
    *,
    components: Sequence[int] = (1, 2),
    resolution: float | Literal["auto"] = "auto",
    starts: int = 100,
    seed: int,
) -> Ints:
    """Louvain communities in a graph of shared nearest neighbours, as in Seurat 2.3.

    ``components`` are the principal components to use, counted from 1. The resolution decides how
    many clusters there are. The paper chose it to get two, and so does "auto".
    """
    if X.shape[0] <= _NEIGHBOURS:
        raise InputError(
            f"SNN clustering needs more cells than its {_NEIGHBOURS} neighbours, "
            f"and there are {X.shape[0]}."
        )
    require_variation(X)
    scores = principal_components(scaled_variable_genes(X), max(components), seed=seed)
    points = scores[:, np.subtract(components, 1)]
    if not points.any(axis=0).all():
        raise InputError(
            f"The variable genes have no principal component {max(components)}. "
            "Give more genes, or choose earlier components."
        )
    weights = snn_graph(points)
    graph = igraph.Graph.Weighted_Adjacency(weights, mode="undirected", loops=False)
    if resolution != "auto":
        return best_louvain(graph, resolution, starts, seed)
    pieces, resolution = connected_components(weights, directed=False)[0], _PAPERS_RESOLUTION
    # A few starts find the resolution quickly. The full number then confirms or moves it.
    for count in (min(starts, _STARTS_TO_EXPLORE), starts):
        partition = partial(best_louvain, graph, starts=count, seed=seed)
        resolution, labels = two_clusters(partition, resolution, pieces)
    _log.info("A resolution of %.3g gives %d clusters.", resolution, labels.max() + 1)
    return labels


def scaled_variable_genes(X: Csr) -> Csr:
    """The variable genes' capped z-scores. Centring is left to PCA, which keeps them sparse."""
    scaled = X[:, overdispersed(*fano_statistics(X))].astype(np.float64)
    mean, variance = gene_moments(scaled)
    if not variance.any():
        raise InputError("No gene passes Seurat's test for variable genes. Give more genes.")
    deviation = np.sqrt(np.where(variance > 0, variance, 1))
    ceiling = mean + _HIGHEST_Z * deviation
    scaled.data = np.minimum(scaled.data, ceiling[scaled.indices]) / deviation[scaled.indices]
    return scaled


def snn_graph(points: Floats) -> Csr:
    """The Jaccard index of each two cells' neighbourhoods, which include the cells themselves."""
    near = kneighbors_graph(points, _NEIGHBOURS - 1) + sparse.identity(len(points))
    graph = sparse.csr_matrix(near @ near.T)
    graph.data /= 2 * _NEIGHBOURS - graph.data
    graph.data[graph.data < _WEAKEST_EDGE] = 0
    graph.eliminate_zeros()
    return graph


def best_louvain(graph: igraph.Graph, resolution: float, starts: int, seed: int) -> Ints:
    """The labels with the highest modularity among several runs of igraph's Louvain."""
    random.seed(seed)  # igraph draws from Python's own generator.
    runs = (graph.community_multilevel("weight", resolution=resolution) for _ in range(starts))
    return np.array(max(runs, key=lambda run: run.modularity).membership)


def two_clusters(
    partition: Callable[[float], Ints], resolution: float, pieces: int = 1
) -> tuple[float, Ints]:
    """Search from ``resolution`` for one that gives two clusters, or else the fewest above two.

    A graph that falls into separate ``pieces`` has at least that many clusters at any resolution.
    """
    low, high, tried = 0.0, math.inf, {}
    for _ in range(_MOST_RESOLUTIONS):
        tried[resolution] = partition(resolution)
        count = tried[resolution].max() + 1
        if count == max(2, pieces):
            break
        low, high = (resolution, high) if count == 1 else (low, resolution)
        resolution = 2 * low if high == math.inf else (low + high) / 2
    return min(tried.items(), key=lambda trial: trial[1].max() or math.inf)


def require_variation(X: Csr) -> None:
    if not cells_differ(X):
        raise InputError("No two cells differ in the genes used. Give cells that do.")
