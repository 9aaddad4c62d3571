import random

import igraph
import numpy as np
import pytest
from scipy import linalg, sparse

from workflow_lib._paper.baselines.louvain import best_louvain
from workflow_lib._paper.baselines.snn import snn_graph


@pytest.mark.parametrize("resolution", [0.02, 0.2, 1.0])
def test_modularity_is_as_high_as_igraphs(resolution):
    weights = snn_graph(np.random.default_rng(0).normal(size=(300, 2))) - sparse.identity(300)
    graph = igraph.Graph.Weighted_Adjacency(weights.toarray().tolist(), mode="undirected")
    random.seed(0)
    theirs = (graph.community_multilevel("weight", resolution=resolution) for _ in range(20))
    best = max(graph.modularity(run.membership, "weight", resolution) for run in theirs)
    ours = best_louvain(weights, resolution, starts=20, seed=0)
    assert graph.modularity(ours, "weight", resolution) == pytest.approx(best, rel=0.01)


@pytest.mark.parametrize(("factor", "clusters"), [(0.99, 1), (1.01, 2)])
def test_two_linked_cliques_part_at_the_known_resolution(factor, clusters):
    """Joining them gains 1 / m and costs resolution / 2, for m edges."""
    weights = linalg.block_diag(np.ones((5, 5)), np.ones((5, 5))) - np.eye(10)
    weights[0, 9] = weights[9, 0] = 1
    labels = best_louvain(sparse.csr_matrix(weights), factor * 2 / 21, starts=3, seed=0)
    assert len(set(labels)) == clusters
    assert len(set(labels[:5])) == len(set(labels[5:])) == 1
