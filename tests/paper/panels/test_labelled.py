import numpy as np
import pandas as pd

from tests.matrices import csr, populations
from workflow_lib._data.dataset import Dataset, RowsInMemory
from workflow_lib._method.settings import Settings
from workflow_lib._paper.methods import run_method
from workflow_lib._paper.panels.labelled import labelled_cells
from workflow_lib._paper.panels.methods import method_table


def test_a_large_dataset_is_sampled_and_its_tables_say_so():
    X, kinds = populations()
    obs = pd.DataFrame({"kind": np.where(np.arange(80) < 10, "", kinds.astype(str))})
    dataset = Dataset(RowsInMemory(X), obs, pd.RangeIndex(X.shape[1]))
    cells = labelled_cells(dataset, {"column": "kind", "positive": 1}, 30, 0, "here")
    assert cells.positions.min() >= 10
    np.testing.assert_array_equal(cells.X.toarray(), X[cells.positions].toarray())
    np.testing.assert_array_equal(cells.labels.positive, kinds[cells.positions])
    assert cells.marked(pd.DataFrame({"x": [1]}))["sample"][0] == "a sample of 30 of 70 cells"


def test_a_baseline_that_refuses_the_data_is_reported_and_stops_nothing():
    X, kinds = populations()
    outcome = run_method("sc3", csr(X.toarray() + 1), Settings(), {})
    [row] = method_table({"sc3": outcome}, kinds == 1, 10, 0).to_dict("records")
    assert np.isnan(row["f_score"])
    assert row["note"].startswith("Not run: SC3 needs")
