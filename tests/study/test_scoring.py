from dataclasses import replace

import numba
import numpy as np
import pandas as pd
import pytest

import workflow_lib as wl
from tests.matrices import populations
from workflow_lib._data import dataset as _dataset
from workflow_lib._data.dataset import Dataset, RowsInMemory
from workflow_lib._data.views import stacked, with_cells
from workflow_lib._method.reference import Scores
from workflow_lib._method.settings import Settings
from workflow_lib._study.scoring import fit_reference, score_shard

X, KINDS = populations()
GENES = pd.Index([f"gene{gene}" for gene in range(X.shape[1])])
DATASET = Dataset(
    RowsInMemory(X),
    pd.DataFrame(index=np.arange(80).astype(str)),
    pd.DataFrame(index=GENES),
    scale="log",
)


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(_dataset, "VALUES_PER_BLOCK", 700)


@pytest.mark.parametrize("method", ["paper", "robust"])
@pytest.mark.parametrize("shards", [1, 7, 200])
def test_blocks_and_shards_give_the_result_of_the_whole_matrix(method, shards):
    saved = fit_reference(DATASET, Settings(method))
    scores = Scores.joined(score_shard(DATASET, saved, shard, shards) for shard in range(shards))
    np.testing.assert_array_equal(scores.score, wl.scegmm(X, method=method).score)


def test_a_groups_reference_is_its_mean_however_small_the_sample():
    saved = fit_reference(DATASET, Settings(), KINDS == 1, sample_cells=20)
    np.testing.assert_allclose(
        saved.reference.profile, X[KINDS == 1].toarray().mean(axis=0, dtype=float)
    )


def test_stacked_datasets_are_matched_by_gene_name():
    backwards = replace(DATASET, rows=RowsInMemory(X[:, :99:-1]), var=DATASET.var.iloc[:99:-1])
    both = stacked({"a": with_cells(DATASET, KINDS == 0), "b": backwards})
    expected = np.vstack([X[KINDS == 0].toarray(), X.toarray()])[:, 100:]
    np.testing.assert_array_equal(both.load().toarray(), expected)
    assert both.obs.index[[0, -1]].tolist() == ["a:0", "b:79"]


def test_scoring_blocks_on_threads_leaves_the_callers_threads_and_changes_nothing():
    saved, threads = fit_reference(DATASET, Settings()), numba.get_num_threads()
    together = score_shard(DATASET, saved)
    assert numba.get_num_threads() == threads
    numba.set_num_threads(1)
    try:
        np.testing.assert_array_equal(score_shard(DATASET, saved).score, together.score)
    finally:
        numba.set_num_threads(threads)


@pytest.mark.parametrize("cells", [[], [3], range(0, 80, 3), range(80)])
def test_any_cells_are_loaded_from_blocks_as_from_memory(cells):
    cells = np.array(cells, int)
    for dataset in (DATASET, stacked({"a": DATASET})):
        np.testing.assert_array_equal(dataset.load(cells).toarray(), X.toarray()[cells])
