import numpy as np
import pandas as pd
import pytest

from tests.matrices import populations
from workflow_lib._data.dataset import Dataset, RowsInMemory
from workflow_lib._method.settings import Settings
from workflow_lib._paper.analysis import score_analysis

ENTRY = {"reference": {"column": "day", "values": 0}, "order": {"column": "day"}}


def dataset(sample_key, **columns):
    X, day = populations(cells=8)
    obs = pd.DataFrame({"day": day, "run": pd.Categorical(list("aaaabbbb")), **columns})
    genes = pd.RangeIndex(X.shape[1]).astype(str)
    return Dataset(
        RowsInMemory(X), obs.set_axis(list("stuvwxyz")), genes, scale="log", sample_key=sample_key
    )


@pytest.mark.parametrize(
    ("second", "units"),
    [
        (dataset("run"), ["one a", "one b", "two a", "two b"]),
        (dataset(None), ["one a", "one b", "two"]),
    ],
)
def test_a_studys_samples_are_the_units_and_namesakes_are_not_paired(second, units):
    scored = score_analysis({"one": dataset("run"), "two": second}, None, ENTRY, Settings(), "")
    assert sorted(scored.cells["unit"].unique()) == units


def test_a_users_own_dataset_column_can_be_the_order():
    own = dataset(None, dataset=["x", "y"] * 4)
    entry = ENTRY | {"order": {"column": "dataset"}}
    cells = score_analysis({"one": own}, None, entry, Settings(), "").cells
    assert (cells["group"].tolist(), set(cells["dataset"])) == (["x", "y"] * 4, {"one"})
    np.testing.assert_array_equal(cells["detected_genes"], own.load().getnnz(axis=1))
