"""Seurat 2.3's clustering: Louvain communities in a graph of shared nearest neighbours."""

import random
from collections.abc import Sequence

import igraph
import numpy as np
from scipy import sparse
from sklearn.neighbors import kneighbors_graph

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._paper.baselines.checks import require_variation
from workflow_lib._paper.baselines.pca import principal_components
from workflow_lib._paper.gene_moments import gene_moments
from workflow_lib._paper.gene_sets import fano_statistics, overdispersed

_NEIGHBOURS = 30
_WEAKEST_EDGE = 1 / 15
_HIGHEST_Z = 10


def snn_clusters(
    X: Csr,
    *,
    components: Sequence[int] = (1, 2),
    resolution: float = 0.02,
    starts: int = 100,
    seed: int,
) -> Ints:
    """Cluster the cells on the given principal components, counted from 1.

    The resolution decides how many clusters there are, and there may be only one.
    """
    if min(components, default=0) < 1 or starts < 1 or resolution < 0:
        raise InputError(
            "SNN clustering needs components counted from 1, at least 1 start and a resolution "
            f"of 0 or more, not {list(components)}, {starts} and {resolution}."
        )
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
    return _louvain(snn_graph(points), resolution, starts, seed)


def scaled_variable_genes(X: Csr) -> Csr:
    """The variable genes' capped z-scores, but for the centring, which PCA does sparsely."""
    scaled = X[:, overdispersed(*fano_statistics(X))].astype(np.float64)
    mean, variance = gene_moments(scaled)
    if not variance.any():
        raise InputError("No gene passes Seurat's test for variable genes. Give more genes.")
    deviation = np.sqrt(np.where(variance > 0, variance, 1))
    ceiling = mean + _HIGHEST_Z * deviation
    scaled.data = np.minimum(scaled.data, ceiling[scaled.indices]) / deviation[scaled.indices]
    return scaled


def snn_graph(points: Floats, neighbours: int = _NEIGHBOURS) -> Csr:
    """The Jaccard index of each two cells' neighbourhoods, which include the cells themselves."""
    near = kneighbors_graph(points, neighbours - 1) + sparse.identity(len(points))
    graph = sparse.csr_matrix(near @ near.T)
    graph.data /= 2 * neighbours - graph.data
    graph.data[graph.data < _WEAKEST_EDGE] = 0
    graph.eliminate_zeros()
    return graph


def _louvain(weights: Csr, resolution: float, starts: int, seed: int) -> Ints:
    edges = sparse.triu(weights, k=1)
    graph = igraph.Graph(weights.shape[0], np.column_stack([edges.row, edges.col]).tolist())
    graph.es["weight"] = edges.data.tolist()
    igraph.set_random_number_generator(random.Random(int(seed)))
    try:
        partitions = (
            graph.community_multilevel("weight", resolution=resolution).membership
            for _ in range(starts)
        )
        best = max(partitions, key=lambda labels: graph.modularity(labels, "weight", resolution))
    finally:
        igraph.set_random_number_generator(random)  # igraph's default
    return np.array(best)
