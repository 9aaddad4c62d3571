import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.manifold import TSNE
from sklearn.metrics import adjusted_rand_score

from tests.matrices import csr, populations
from workflow_lib._base.errors import InputError
from workflow_lib._paper.baselines import products
from workflow_lib._paper.baselines.tsne import (
    MOST_WARD_CELLS,
    neighbour_graph,
    tsne_map,
    ward_clusters,
)


def test_neighbours_match_brute_force_across_tiles_and_ties(monkeypatch):
    monkeypatch.setattr(products, "_TILE_CELLS", 16)
    values = np.random.default_rng(0).integers(0, 3, (70, 4))
    graph = neighbour_graph(csr(values), 20)
    distances = cdist(values, values)
    np.testing.assert_allclose(graph.data.reshape(70, 20), np.sort(distances)[:, :20])
    itself_first = np.argsort(distances - np.eye(70), kind="stable")
    np.testing.assert_array_equal(graph.indices.reshape(70, 20), itself_first[:, :20])


def test_the_descent_gets_the_same_problem_as_by_default(monkeypatch):
    problems = []

    def record(self, affinities, *_, X_embedded, **__):
        problems.append((affinities.toarray(), X_embedded, self.learning_rate_))
        return X_embedded

    monkeypatch.setattr(TSNE, "_tsne", record)
    X, _ = populations(150, groups=3)
    tsne_map(X, seed=0)
    TSNE(random_state=0).fit_transform(X.toarray())
    for ours, default in zip(*problems, strict=True):
        np.testing.assert_allclose(ours, default, rtol=1e-3, atol=1e-8)


@pytest.mark.parametrize("cells", [20, 100])
def test_ward_on_the_map_finds_the_populations(cells):
    X, truth = populations(cells)
    assert adjusted_rand_score(truth, ward_clusters(tsne_map(X, seed=0))) == 1


def test_ward_refuses_more_cells_than_fit_in_memory():
    with pytest.raises(InputError, match="25,001"):
        ward_clusters(np.zeros((MOST_WARD_CELLS + 1, 2)))
