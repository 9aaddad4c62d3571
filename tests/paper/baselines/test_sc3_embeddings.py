import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

from tests.matrices import csr, populations
from workflow_lib._paper.baselines import eigen, products
from workflow_lib._paper.baselines.sc3_embeddings import (
    cell_distances,
    laplacian_embedding,
    pca_embedding,
)


def distances_of(values):
    return list(cell_distances(csr(values).astype(float)))


def test_distances_match_scipy_with_ties_and_negative_values(monkeypatch):
    monkeypatch.setattr(products, "_TILE_CELLS", 16)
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


@pytest.mark.parametrize("embedding", [pca_embedding, laplacian_embedding])
def test_single_precision_lanczos_spans_the_same_space(embedding, monkeypatch):
    X, _ = populations(700, 1200, groups=3)
    exact = [embedding(distances, 48) for distances in cell_distances(X.astype(float))]
    monkeypatch.setattr(eigen, "_LANCZOS_ABOVE", 0)
    for distances, known in zip(cell_distances(X), exact, strict=True):
        vectors = embedding(distances, 48)
        assert vectors.dtype == np.float32
        for count in (28, 48):
            assert np.sum((known[:, :count].T @ vectors[:, :count]) ** 2) > 0.995 * count
