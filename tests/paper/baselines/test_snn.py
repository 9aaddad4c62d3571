import igraph
import numpy as np
import pytest
from scipy import linalg
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score

from tests import real_data
from tests.matrices import csr, populations
from workflow_lib._paper.baselines import (
    best_louvain,
    scaled_variable_genes,
    snn_clusters,
    snn_graph,
    two_clusters,
)
from workflow_lib._paper.variable_genes import gene_sets


def test_graph_follows_the_definition():
    points = np.random.default_rng(0).normal(size=(90, 2))
    near = [set(row[:30]) for row in np.argsort(cdist(points, points))]
    jaccard = np.array([[len(a & b) / len(a | b) for a in near] for b in near])
    np.testing.assert_allclose(snn_graph(points).toarray(), jaccard * (jaccard >= 1 / 15))


def test_graph_is_seurats():
    """The figures are from Seurat 4.3.0: FindNeighbors(k.param = 30, nn.method = "rann")."""
    i = np.arange(80)
    graph = snn_graph(np.column_stack([i**2 % 83 + np.sqrt(i), i**3 % 89 + np.sin(i)]))
    assert graph.nnz == 5320
    assert graph.sum() == pytest.approx(2014.0088940642, rel=1e-12)
    assert i @ graph @ i == pytest.approx(3157196.5883313837, rel=1e-12)


@pytest.mark.parametrize(("factor", "clusters"), [(0.99, 1), (1.01, 2)])
def test_two_linked_cliques_part_at_the_known_resolution(factor, clusters):
    """Joining them gains 1 / m and costs resolution / 2, for m edges."""
    weights = linalg.block_diag(np.ones((5, 5)), np.ones((5, 5))) - np.eye(10)
    weights[0, 9] = weights[9, 0] = 1
    graph = igraph.Graph.Weighted_Adjacency(weights.tolist(), mode="undirected")
    labels = best_louvain(graph, factor * 2 / 21, starts=3, seed=0)
    assert len(set(labels)) == clusters
    assert len(set(labels[:5])) == len(set(labels[5:])) == 1


def test_the_best_start_is_judged_at_the_chosen_resolution():
    weights = snn_graph(np.random.default_rng(0).normal(size=(300, 2)))
    graph = igraph.Graph.Weighted_Adjacency(weights, mode="undirected", loops=False)
    modularity = [
        graph.modularity(best_louvain(graph, 0.2, starts, seed=0), "weight", resolution=0.2)
        for starts in range(1, 13)
    ]
    assert modularity == sorted(modularity)
    assert modularity[-1] > modularity[0]


def test_scaling_is_capped_z_scores_up_to_a_shift():
    values = populations(200)[0].toarray()
    values[:, 0] = np.eye(200)[0] * 5.2
    kept = values[:, gene_sets(csr(values))["Fano"]].astype(float)
    z_scores = (kept - kept.mean(axis=0)) / kept.std(axis=0, ddof=1)
    assert z_scores.max() > 10
    shifts = scaled_variable_genes(csr(values)).toarray() - np.minimum(z_scores, 10)
    np.testing.assert_allclose(np.ptp(shifts, axis=0), 0, atol=1e-10)


def test_components_and_resolution_decide_the_clusters():
    X, truth = populations(200, 1000)
    assert adjusted_rand_score(truth, snn_clusters(X, starts=3, seed=0)) == 1
    assert adjusted_rand_score(truth, snn_clusters(X, components=(2,), starts=3, seed=0)) < 0.1
    assert snn_clusters(X, resolution=2, starts=3, seed=0).max() > 1


@pytest.mark.parametrize("name", ["melanoma", "oligodendroglioma"])
def test_the_search_finds_two_where_the_papers_resolution_gives_one(name):
    X = csr(real_data.logged(name))
    assert set(snn_clusters(X, resolution=0.02, starts=1, seed=0)) == {0}
    assert set(snn_clusters(X, starts=10, seed=0)) == {0, 1}


@pytest.mark.parametrize(
    ("splits", "pieces", "expected"),
    [
        ([0.01, 0.03], 1, 2),
        ([0.7, 0.72], 1, 2),
        ([0.001, 0.002, 0.003], 1, 2),
        ([0.1, 0.1, 0.15], 1, 3),
        ([0, 0, 0.01], 3, 3),
        ([], 1, 1),
    ],
)
def test_the_search_gives_two_clusters_or_the_nearest_above(splits, pieces, expected):
    """A cluster splits off at each of the resolutions in ``splits``."""

    def partition(resolution):
        return np.arange(1 + np.searchsorted(splits, resolution))

    resolution, labels = two_clusters(partition, 0.02, pieces)
    assert len(labels) == len(partition(resolution)) == expected
