"""What all baselines promise: repeatable results, and labels or a reason on odd data."""

from functools import partial

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from tests.matrices import csr, populations
from workflow_lib._base.errors import InputError
from workflow_lib._paper.baselines import products
from workflow_lib._paper.baselines.pca import pca_kmeans
from workflow_lib._paper.baselines.sc3 import sc3
from workflow_lib._paper.baselines.snn import snn_clusters
from workflow_lib._paper.baselines.tsne import tsne_map, ward_clusters

BASELINES = {
    "pca": pca_kmeans,
    "tsne": lambda X, seed: ward_clusters(tsne_map(X, seed=seed)),
    "snn": partial(snn_clusters, starts=3),
    "sc3": sc3,
}
VALUES = populations(40)[0].toarray()
# Each matrix, with the baselines that refuse it.
ODD = {
    "one cell": (VALUES[:1], set(BASELINES)),
    "three cells": (VALUES[:3], {"tsne", "snn"}),
    "twenty cells": (VALUES[:20], {"snn"}),
    "one gene": (VALUES[:, :1], {"snn", "sc3"}),
    "six genes": (VALUES[:, :6], {"snn"}),
    "no genes": (VALUES[:, :0], set(BASELINES)),
    "no zeros": (VALUES + 1, {"sc3"}),
    "all zero": (VALUES * 0, set(BASELINES)),
    "equal cells": (VALUES[[0] * 40], set(BASELINES)),
    "two distinct cells": (VALUES[[0, 1] * 20], {"snn"}),
    "empty cells": (VALUES * (np.arange(40) > 4)[:, None], set()),
    "constant genes": (np.hstack([VALUES, np.full((40, 9), 0.1), np.zeros((40, 9))]), set()),
}


@pytest.fixture(autouse=True)
def few_starts(monkeypatch):
    """Still more than one batch of them."""
    monkeypatch.setattr("workflow_lib._paper.baselines.sc3.kmeans_starts", lambda cells: 130)


@pytest.mark.parametrize("name", BASELINES)
@pytest.mark.parametrize("case", ODD)
def test_odd_data_gives_labels_or_a_reason(case, name):
    values, refusing = ODD[case]
    if name in refusing:
        with pytest.raises(InputError):
            BASELINES[name](csr(values), seed=0)
    else:
        labels = BASELINES[name](csr(values), seed=0)
        assert len(labels) == len(values)
        assert set(labels) == {0, 1} or (name == "snn" and set(labels) == {0})


@pytest.mark.parametrize("method", [pca_kmeans, sc3])
def test_duplicate_cells_share_a_cluster(method):
    labels = method(csr(np.tile(VALUES[:5], (30, 1))), seed=0).reshape(30, 5)
    assert (labels == labels[0]).all()


@pytest.mark.parametrize("method", [pca_kmeans, tsne_map, partial(snn_clusters, resolution=2), sc3])
def test_results_repeat_on_any_number_of_threads(method, monkeypatch):
    monkeypatch.setattr(products, "_TILE_CELLS", 16)
    X, _ = populations(70, groups=1)
    results = []
    for threads in (1, 3):
        with threadpool_limits(threads):
            results.append(method(X, seed=5))
    np.testing.assert_array_equal(*results)
