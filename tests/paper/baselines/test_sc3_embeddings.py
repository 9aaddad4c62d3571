import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

from tests.matrices import populations
from workflow_lib._paper.sc3 import (
    cell_distances,
    laplacian_embedding,
    pca_embedding,
)


def distances_of(values):
    return list(cell_distances(np.array(values, dtype=float)))


def test_distances_match_scipy_with_ties_and_negative_values():
    values = np.random.default_rng(0).choice([-1, 0, 0, 0, 0.5, 2, 7], (40, 50))
    euclidean, pearson, spearman = distances_of(values)
    np.testing.assert_allclose(euclidean, cdist(values, values), atol=1e-10)
    np.testing.assert_allclose(pearson, cdist(values, values, "correlation"), atol=1e-10)
    np.testing.assert_allclose(spearman, 1 - stats.spearmanr(values.T).statistic, atol=1e-10)


def test_a_flat_cell_is_uncorrelated_with_the_others():
    for distances in distances_of([[0, 0, 0], [0.1, 0.1, 0.1], [1, 0, 2]])[1:]:
        assert distances[2].tolist() == [1, 1, 0]


def test_embeddings_match_full_decompositions():
    distances = distances_of(populations()[0].toarray())[0]
    right = np.linalg.svd(stats.zscore(distances))[2].T
    np.testing.assert_allclose(abs(pca_embedding(distances, 6)), abs(right[:, :6]), atol=1e-8)

    affinity = np.exp(-distances / distances.max())
    root = np.diag(affinity.sum(axis=1) ** -0.5)
    rising = np.linalg.eigh(np.eye(80) - root @ affinity @ root)[1]
    ours = laplacian_embedding(distances, 6)
    np.testing.assert_allclose(abs(ours), abs(rising[:, :6]), atol=1e-8)


def test_vectors_beyond_the_rank_are_zero():
    vectors = pca_embedding(distances_of(np.tile(np.eye(4), (10, 1)))[0], 6)
    assert vectors.any(axis=0).tolist() == [True] * 3 + [False] * 3


@pytest.mark.parametrize("embedding", [pca_embedding, laplacian_embedding])
def test_single_precision_spans_the_same_space(embedding):
    values = populations(400, 1200, groups=3)[0].toarray()
    for single, double in zip(cell_distances(values), distances_of(values), strict=True):
        vectors = embedding(single, 28)
        assert vectors.dtype == np.float32
        assert np.sum((embedding(double, 28).T @ vectors) ** 2) > 0.995 * 28
