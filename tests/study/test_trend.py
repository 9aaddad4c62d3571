import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests import real_data
from workflow_lib._data.selection import derive_columns
from workflow_lib._read.cell_table import read_cell_table
from workflow_lib._study.trend import grouped_cells, trend_table
from workflow_lib._workflow.load import load_config


def table_of(obs, entropy, order, split=None):
    return trend_table(grouped_cells(obs, entropy, order, split, "here"), order, "S")


def test_the_cml_analysis_groups_the_authors_own_table():
    config = load_config({})
    obs = read_cell_table(real_data.path("data/geo_metadata/GSE76312_authors_annotation.txt"))
    obs = derive_columns(obs, config["datasets"]["cml"]["derive"], where="here")
    analysis = config["analyses"]["treatment"]
    table = table_of(obs, np.zeros(len(obs)), analysis["order"], analysis["split"])
    assert table["group"].tolist() == ["0", "3", "6", "12", "18", "60"] * 2
    assert table["n"].tolist() == [477, 166, 47, 13, 4, 15, 377, 223, 112, 35, 22, 28]


@pytest.mark.parametrize("count", [6, 20, 101])
def test_the_medians_interval_is_scipys(count):
    values = np.random.default_rng(0).normal(size=count)
    row = table_of(pd.DataFrame({"day": ["1"] * count}), values, {"column": "day"}).iloc[0]
    expected = stats.quantile_test(values, p=0.5).confidence_interval(0.95)
    assert (row["median_low"], row["median_high"]) == tuple(expected)
    assert row["coverage"] >= 0.95


def test_four_cells_show_their_range_and_its_true_coverage():
    row = table_of(pd.DataFrame({"day": ["1"] * 4}), np.arange(4.0), {"column": "day"}).iloc[0]
    assert (row["median_low"], row["median_high"], row["coverage"]) == (0, 3, 1 - 2 / 16)
