"""What all baselines promise: repeatable results, and labels or a reason on odd data."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_limits

from tests.matrices import csr, populations
from workflow_lib._base.errors import InputError
from workflow_lib._data.dataset import Dataset, RowsInMemory
from workflow_lib._method.settings import Settings
from workflow_lib._paper.baselines import (
    pca_kmeans,
    snn_clusters,
    tsne_map,
    ward_clusters,
)
from workflow_lib._paper.methods import run_method
from workflow_lib._paper.sc3 import sc3

BASELINES = {
    "pca": pca_kmeans,
    "tsne": lambda X, seed: ward_clusters(tsne_map(X, seed=seed)),
    "snn": partial(snn_clusters, starts=3),
    "sc3": partial(sc3, starts=10),
}
VALUES = populations(40)[0].toarray()
# Each matrix, with the baselines that refuse it.
ODD = {
    "one cell": (VALUES[:1], set(BASELINES)),
    "three cells": (VALUES[:3], {"tsne", "snn"}),
    "twenty cells": (VALUES[:20], {"snn"}),
    "one gene": (VALUES[:, :1], {"tsne", "snn", "sc3"}),
    "six genes": (VALUES[:, :6], {"snn"}),
    "no genes": (VALUES[:, :0], set(BASELINES)),
    "no zeros": (VALUES + 1, {"sc3"}),
    "all zero": (VALUES * 0, set(BASELINES)),
    "equal cells": (VALUES[[0] * 40], set(BASELINES)),
    "two distinct cells": (VALUES[[0, 1] * 20], {"snn"}),
    "empty cells": (VALUES * (np.arange(40) > 4)[:, None], set()),
    "constant genes": (np.hstack([VALUES, np.full((40, 9), 0.1), np.zeros((40, 9))]), set()),
}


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


@pytest.mark.parametrize("method", [pca_kmeans, BASELINES["sc3"]])
def test_duplicate_cells_share_a_cluster(method):
    labels = method(csr(np.tile(VALUES[:5], (30, 1))), seed=0).reshape(30, 5)
    assert (labels == labels[0]).all()


@pytest.mark.parametrize(
    ("name", "options"),
    [("pca_kmeans", {}), ("tsne_ward", {}), ("snn", {"resolution": 2}), ("sc3", {"starts": 3})],
)
def test_results_repeat_on_any_number_of_threads(name, options):
    X, _ = populations(70, groups=1)
    cells = Dataset(
        RowsInMemory(X),
        pd.DataFrame(index=range(70)),
        pd.DataFrame(index=pd.RangeIndex(X.shape[1])),
    )
    results = []
    for threads in (1, 3):
        with threadpool_limits(threads):
            outcome = run_method(name, cells, Settings(seed=5), options)
        results.append(outcome.get("map", outcome["clusters"]))
    np.testing.assert_array_equal(*results)
