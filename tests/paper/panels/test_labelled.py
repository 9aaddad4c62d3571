import numpy as np
import pandas as pd
import pytest

from tests.matrices import csr, populations
from workflow_lib._data.dataset import Dataset, RowsInMemory
from workflow_lib._method.entropy import scentropy
from workflow_lib._method.settings import Settings
from workflow_lib._paper.methods import run_method
from workflow_lib._paper.outcomes import decompose
from workflow_lib._paper.panels.labelled import labelled_cells
from workflow_lib._paper.panels.methods import method_table
from workflow_lib._paper.panels.sweeps import noisy_entropies, share_table


def test_a_large_dataset_is_sampled_and_its_tables_say_so():
    X, kinds = populations()
    obs = pd.DataFrame({"kind": np.where(np.arange(80) < 10, "", kinds.astype(str))})
    dataset = Dataset(
        RowsInMemory(X), obs, pd.DataFrame(index=pd.RangeIndex(X.shape[1])), scale="log"
    )
    cells = labelled_cells(dataset, {"column": "kind", "positive": 1}, 30, 0, "here")
    assert cells.positions.min() >= 10
    np.testing.assert_array_equal(cells.X.toarray(), X[cells.positions].toarray())
    np.testing.assert_array_equal(cells.labels.positive, kinds[cells.positions])
    assert cells.marked(pd.DataFrame({"x": [1]}))["sample"][0] == "a sample of 30 of 70 cells"


def cells_of(values, sample_key=None, **labels):
    obs = pd.DataFrame({"kind": populations()[1], "batch": np.arange(80) // 20})
    genes = pd.Index([f"gene{index}" for index in range(values.shape[1])])
    dataset = Dataset(
        RowsInMemory(csr(values)),
        obs,
        pd.DataFrame(index=genes),
        scale="log",
        sample_key=sample_key,
    )
    return labelled_cells(dataset, {"column": "kind", "positive": 1, **labels}, 100, 0, "here")


@pytest.mark.parametrize(("method", "reason"), [("sc3", "SC3 needs"), ("cnv", "genes")])
def test_a_method_that_refuses_the_data_is_reported_and_stops_nothing(method, reason):
    cells = cells_of(populations()[0].toarray() + 1)
    options = {"genome": None} if method == "cnv" else {}
    outcome = run_method(method, cells.unlabelled(), Settings(), options)
    [row] = method_table(cells, {method: outcome}, 10, 0).to_dict("records")
    assert np.isnan(row["f_score"])
    assert row["note"].startswith("Not run: ")
    assert reason in row["note"]


@pytest.mark.parametrize(
    ("sample_key", "labels", "over", "seen"),
    [
        (None, {}, "80 cells", []),
        (None, {"unit": "batch"}, "4 batches", []),
        ("batch", {}, "4 batches", ["batch"]),
    ],
)
def test_intervals_are_over_units_and_no_label_reaches_a_method(sample_key, labels, over, seen):
    cells = cells_of(populations()[0].toarray(), sample_key, **labels)
    assert cells.jackknife.over == over
    assert list(cells.unlabelled().obs.columns) == seen


def test_copy_number_is_not_graded_against_its_own_calls():
    cells = cells_of(populations()[0].toarray(), inferred=True)
    table = share_table(cells, Settings(max_rounds=2), None, values=[0.5], draws=1, cells=20)
    assert table["method"].tolist() == ["paper", "robust"]
    assert set(table["labels"]) == {"labels are copy-number calls"}


def test_a_held_out_unit_is_scored_against_the_other_units_also_under_noise():
    values, settings = populations()[0].toarray().astype(float), Settings()
    cells = cells_of(values, unit="batch")
    normal, batch = cells.labels.negative, cells.obs["batch"].to_numpy()
    plain = decompose(cells.X, normal, settings)
    held_out = cells.held_out(plain, cells.X, settings)
    for each in range(4):
        reference = values[normal & (batch != each)].mean(axis=0)
        own = batch == each
        np.testing.assert_allclose(held_out.entropy[own], scentropy(cells.X[own], reference))

    for fit in (plain, held_out):
        [quiet], noisy = noisy_entropies(cells.X, normal, fit.folds, np.array([0, 1]), 2, settings)
        np.testing.assert_allclose(quiet, fit.entropy)
        assert np.mean(noisy) > quiet.mean()
