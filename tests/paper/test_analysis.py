from functools import cache

import numpy as np
import pandas as pd
import pytest

from tests import real_data
from tests.matrices import csr, populations
from workflow_lib._data.dataset import Dataset, RowsInMemory
from workflow_lib._method.settings import Settings
from workflow_lib._paper.analysis import score_analysis, stemness_panel

ENTRY = {"reference": {"column": "day", "values": 0}, "order": {"column": "day"}}


def dataset(sample_key, **columns):
    X, day = populations(cells=8)
    obs = pd.DataFrame({"day": day, "run": pd.Categorical(list("aaaabbbb")), **columns})
    genes = pd.RangeIndex(X.shape[1]).astype(str)
    return Dataset(
        RowsInMemory(X),
        obs.set_axis(list("stuvwxyz")),
        pd.DataFrame(index=genes),
        scale="log",
        sample_key=sample_key,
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


@cache
def stem_cells():
    return csr(real_data.published("hesc").to_numpy()[real_data.cells("hesc")["cell_type"] == "H1"])


def scored_split(seed):
    """Real cells of one kind, dealt at random into two days."""
    X = stem_cells()
    obs = pd.DataFrame({"day": np.random.default_rng(seed).permutation(X.shape[0]) % 2})
    genes = pd.RangeIndex(X.shape[1]).astype(str)
    cells = Dataset(
        RowsInMemory(X), obs.rename(index=str), pd.DataFrame(index=genes), scale="counts"
    )
    return score_analysis({"one": cells}, None, ENTRY, Settings(), "")


def test_a_control_group_as_the_reference_is_not_lower_once_held_out():
    means = [
        scored_split(seed).cell_table().groupby("group", observed=True).mean(numeric_only=True)
        for seed in range(10)
    ]
    rises = pd.DataFrame(each.diff().iloc[1] for each in means)
    assert rises["scentropy"].min() > 0
    assert rises["held_out_scentropy"].min() < 0 < rises["held_out_scentropy"].max()
    assert abs(rises["held_out_scentropy"].mean()) < rises["scentropy"].mean() / 4


def test_the_papers_panels_draw_its_entropies_and_test_held_out_ones():
    scored = scored_split(0)
    papers, users = (scored.trend(ENTRY["order"], "", each) for each in (True, False))
    medians = scored.cell_table().groupby("group", observed=True).median(numeric_only=True)
    assert papers["median"].tolist() == medians["scentropy"].tolist()
    assert users["median"].tolist() == medians["held_out_scentropy"].tolist()
    assert papers["median"][0] < users["median"][0]
    pd.testing.assert_frame_equal(papers.filter(like="change"), users.filter(like="change"))
    assert "tests use held-out ones" in scored.held_out_note()
    assert set(papers["heading"]) == {f"Tests use held-out values (0: {users['median'][0]:.2f})"}
    assert "heading" not in users

    papers, users = (stemness_panel(scored, "", each, 100, 0).iloc[0] for each in (True, False))
    assert papers["spearman"] != papers["held_out_spearman"] == users["spearman"]
