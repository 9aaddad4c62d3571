"""Seurat 2.3's clustering: Louvain communities in a graph of shared nearest neighbours."""

import logging
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Literal

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from sklearn.neighbors import kneighbors_graph

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._paper.baselines.checks import require_variation
from workflow_lib._paper.baselines.louvain import best_louvain
from workflow_lib._paper.baselines.pca import principal_components
from workflow_lib._paper.gene_moments import gene_moments
from workflow_lib._paper.gene_sets import fano_statistics, overdispersed

_NEIGHBOURS = 30
_WEAKEST_EDGE = 1 / 15
_HIGHEST_Z = 10
_PAPERS_RESOLUTION, _MOST_RESOLUTIONS = 0.02, 12
_STARTS_TO_EXPLORE = 3  # then all the starts confirm the resolution, or move it

_log = logging.getLogger("workflow_lib")


def snn_clusters(
    X: Csr,
    *,
    components: Sequence[int] = (1, 2),
    resolution: float | Literal["auto"] = "auto",
    starts: int = 100,
    seed: int,
) -> Ints:
    """Cluster the cells on the given principal components, counted from 1.

    The resolution decides how many clusters there are, and there may be only one. The paper
    chose it to get two, and so does "auto".
    """
    if min(components, default=0) < 1 or starts < 1 or (resolution != "auto" and resolution < 0):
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
    graph = snn_graph(points) - sparse.identity(len(points))
    if resolution != "auto":
        return best_louvain(graph, resolution, starts, seed)
    pieces, resolution = connected_components(graph, directed=False)[0], _PAPERS_RESOLUTION
    for count in (min(starts, _STARTS_TO_EXPLORE), starts):
        partition = partial(best_louvain, graph, starts=count, seed=seed)
        resolution, labels = two_clusters(partition, resolution, pieces)
    _log.info("A resolution of %.3g gives %d clusters.", resolution, labels.max() + 1)
    return labels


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


def two_clusters(
    partition: Callable[[float], Ints], resolution: float, pieces: int = 1
) -> tuple[float, Ints]:
    """Search from ``resolution`` for one that gives two clusters, or else the fewest above two.

    No resolution joins the separate ``pieces`` of a graph.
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
