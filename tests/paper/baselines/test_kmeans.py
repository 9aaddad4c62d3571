from itertools import product

import numpy as np
import pytest
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

from workflow_lib._paper.baselines.kmeans import best_kmeans, lloyd


def squared_error(points, labels):
    return sum(points[labels == k].var(axis=0).sum() * (labels == k).sum() for k in set(labels))


@pytest.mark.parametrize("clusters", [2, 5])
def test_a_batch_gives_the_best_of_scikit_learns_runs_from_the_same_starts(clusters):
    points = np.random.default_rng(0).normal(size=(200, 8)).astype(np.float32)
    starts = points[: 6 * clusters].reshape(6, clusters, 8)
    runs = [KMeans(clusters, init=start, tol=0).fit(points) for start in starts]
    best = min(runs, key=lambda run: run.inertia_)
    labels, explained = lloyd(points, starts.copy())
    np.testing.assert_array_equal(labels, best.labels_)
    assert np.sum(points**2) - explained == pytest.approx(best.inertia_, rel=1e-5)


def test_many_starts_reach_the_optimum_found_by_enumeration():
    rng = np.random.default_rng(0)
    points = rng.normal(size=(10, 2))
    least = min(squared_error(points, np.array(labels)) for labels in product([0, 1], repeat=10))
    assert squared_error(points, best_kmeans(points, 2, 300, rng)) == pytest.approx(least)


def test_fewer_distinct_points_than_clusters_get_one_each():
    points = np.array([[0.0], [1], [0], [1]])
    assert (
        adjusted_rand_score(best_kmeans(points, 3, 5, np.random.default_rng(0)), [0, 1, 0, 1]) == 1
    )
