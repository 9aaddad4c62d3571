import numpy as np
import pytest
from scipy.cluster import hierarchy
from scipy.spatial.distance import pdist
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score
from sklearn.svm import SVC

from tests import real_data
from tests.matrices import csr, populations
from workflow_lib._base.errors import InputError
from workflow_lib._paper import sc3 as steps
from workflow_lib._paper.sc3 import sc3


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("starts", "float32_above"), [("auto", 1000), (100, 0)])
def test_embryos_give_the_published_answer(seed, starts, float32_above, monkeypatch):
    monkeypatch.setattr(steps, "_FLOAT32_ABOVE", float32_above)
    X = csr(real_data.logged("embryo"))
    labels = sc3(X, clusters=6, starts=starts, seed=seed)
    assert steps.informative_genes(X).sum() == 10_077
    assert sorted(np.bincount(labels)) == [6, 7, 14, 16, 23, 24]
    agreement = adjusted_rand_score(real_data.cells("embryo")["stage"], labels)
    assert agreement == pytest.approx(0.650, abs=5e-4)


def test_cells_beyond_the_sample_get_the_labels_of_e1071s_svm():
    X = csr(real_data.logged("melanoma"))
    labels = sc3(X, clusters=3, svm_above=60, starts=10, seed=1)
    sampled = np.random.default_rng(1).permutation(150) < 60
    values = X[:, steps.informative_genes(X)].toarray()
    assert sampled.sum() == 60
    assert values[sampled].std(axis=0).all()
    values = (values - values[sampled].mean(axis=0)) / values[sampled].std(axis=0, ddof=1)
    svm = SVC(kernel="linear").fit(values[sampled], labels[sampled])
    np.testing.assert_array_equal(labels[~sampled], svm.predict(values[~sampled]))


@pytest.mark.parametrize("has_constant_gene", [False, True])
def test_the_svm_standardises_unless_a_gene_is_constant(has_constant_gene, monkeypatch):
    """The clusters differ in a faint gene, which noise in the loud ones hides unless scaled."""
    rng = np.random.default_rng(0)
    sampled, truth = np.random.default_rng(0).permutation(200) < 40, np.arange(200) % 2
    loud = rng.uniform(5, 9, (200, 6)) * rng.integers(2, size=(200, 6))
    values = np.column_stack([truth * 0.01, loud, loud[:, 0] * ~(sampled & has_constant_gene)])
    monkeypatch.setattr(steps, "kmeans_runs", lambda *_: [truth[sampled]])
    labels = sc3(csr(values), svm_above=40, seed=0)
    unscaled = SVC(kernel="linear").fit(values[sampled], truth[sampled]).predict(values[~sampled])
    assert adjusted_rand_score(unscaled, truth[~sampled]) < 0.1
    expected = unscaled if has_constant_gene else truth[~sampled]
    assert adjusted_rand_score(labels[~sampled], expected) == 1


def test_a_sample_and_the_svm_find_the_populations():
    X, truth = populations(200)
    assert adjusted_rand_score(truth, sc3(X, svm_above=50, starts=10, seed=0)) == 1


def test_the_gene_filter_excludes_both_bounds():
    X = csr(np.arange(20)[:, None] < [0, 2, 3, 17, 18, 20])
    assert np.flatnonzero(steps.informative_genes(X)).tolist() == [2, 3]
    with pytest.raises(InputError, match="there are 0"):
        sc3(X[:, [0, 1, 4, 5]], seed=0)


def test_dimension_counts_span_4_to_7_percent():
    rng = np.random.default_rng(0)
    assert steps.dimension_counts(90, rng).tolist() == [3, 4, 5, 6, 7]
    assert steps.dimension_counts(20, rng).tolist() == [1, 2]
    drawn = set(steps.dimension_counts(5000, rng))
    assert len(drawn) == 15
    assert drawn <= set(range(200, 351))


def test_consensus_matches_linkage_on_the_explicit_matrix():
    runs = list(np.random.default_rng(0).integers(0, 3, (30, 50)))
    together = sum((run[:, None] == run).astype(float) for run in runs)
    explicit = hierarchy.cut_tree(hierarchy.complete(pdist(together)), 3)
    assert adjusted_rand_score(explicit.ravel(), steps.consensus_clusters(runs, 3)) == 1


@pytest.mark.parametrize("clusters", [2, 3])
def test_k_means_equals_scikit_learns_from_the_same_starts(clusters):
    points = steps.pca_embedding(next(steps.cell_distances(real_data.logged("melanoma").values)), 8)
    rng = np.random.default_rng(0)
    starts = np.array([rng.choice(points, clusters, replace=False) for _ in range(20)])
    fits = [KMeans(clusters, init=start, tol=0).fit(points) for start in starts]
    for start, fit in zip(starts.copy(), fits, strict=True):
        np.testing.assert_array_equal(steps.best_kmeans(points, start[None]), fit.labels_)
    best = min(fits, key=lambda fit: fit.inertia_)
    assert adjusted_rand_score(steps.best_kmeans(points, starts), best.labels_) == 1
