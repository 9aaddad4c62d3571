import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from tests.matrices import csr, populations
from workflow_lib._paper.baselines import pca_kmeans, principal_components


@pytest.mark.parametrize(("cells", "genes"), [(80, 300), (300, 6), (50, 3)])
def test_scores_are_those_of_a_dense_svd(cells, genes):
    X, _ = populations(cells, genes)
    dense = X.toarray().astype(float)
    left, singular, _ = np.linalg.svd(dense - dense.mean(axis=0), full_matrices=False)
    scores = principal_components(X, 3, seed=0)
    np.testing.assert_allclose(np.abs(scores), np.abs(left * singular)[:, :3], atol=1e-5)


@pytest.mark.parametrize("count", [3, 30])
def test_components_beyond_the_rank_are_zero(count):
    scores = principal_components(csr(np.outer(np.arange(20), np.arange(6))), count, seed=0)
    assert scores.shape == (20, count)
    assert scores[:, 0].any()
    assert not scores[:, 1:].any()


def test_kmeans_finds_the_populations():
    X, truth = populations()
    assert adjusted_rand_score(truth, pca_kmeans(X, seed=0)) == 1
