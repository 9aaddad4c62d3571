import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.manifold import TSNE, trustworthiness
from sklearn.metrics import adjusted_rand_score
from threadpoolctl import threadpool_limits

from tests.matrices import populations
from workflow_lib._paper.baselines import tsne
from workflow_lib._paper.baselines.tsne_descent import AllPairsTSNE, gradient


def test_the_gradient_is_the_slope_of_the_divergence():
    rng = np.random.default_rng(0)
    affinities = np.triu(rng.random((37, 37)) * (rng.random((37, 37)) < 0.3), 1)
    affinities = (affinities + affinities.T) / (2 * affinities.sum())
    axes = rng.normal(0, 2, (2, 37)).astype(np.float32)

    def cross_entropy(axes):
        near = 1 / (1 + cdist(axes.T, axes.T, "sqeuclidean"))
        return -np.sum(affinities * np.log(near / (near.sum() - 37)))

    nudges = 1e-5 * np.eye(74).reshape(74, 2, 37)
    slopes = [(cross_entropy(axes + by) - cross_entropy(axes - by)) / 2e-5 for by in nudges]
    found = gradient(axes, sparse.csr_matrix(affinities, dtype=np.float32))
    np.testing.assert_allclose(found.ravel(), slopes, atol=1e-7)


def test_the_schedule_is_scikit_learns():
    """Small steps keep the descent from magnifying rounding, and no angle makes the tree exact."""
    rng = np.random.default_rng(0)
    points, start = rng.normal(size=(50, 5)), rng.normal(size=(50, 2)).astype(np.float32)
    options = {"perplexity": 5, "learning_rate": 1e-3, "max_iter": 300, "angle": 0}
    with threadpool_limits(1):
        theirs = TSNE(init=start.copy(), **options).fit_transform(points)
    ours = AllPairsTSNE(init=start.copy(), **options).fit_transform(points)
    assert np.abs(theirs - start).mean() > 0.05
    assert 0 < np.abs(ours - theirs).mean() < 1e-3


def test_the_map_is_as_faithful_as_the_trees(monkeypatch):
    X, truth = populations(150, groups=3)
    by_tree = tsne.tsne_map(X, seed=0)
    monkeypatch.setattr(tsne, "_ALL_PAIRS_ABOVE", 0)
    by_pairs = tsne.tsne_map(X, seed=0)
    assert trustworthiness(X, by_pairs) > trustworthiness(X, by_tree) - 0.01
    assert adjusted_rand_score(truth, tsne.ward_clusters(by_pairs, clusters=3)) == 1
