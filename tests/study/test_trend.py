import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests import real_data
from workflow_lib._data.selection import derive_columns
from workflow_lib._read.cell_table import read_cell_table
from workflow_lib._read.records import read_table
from workflow_lib._study.findings import trend_findings
from workflow_lib._study.pictures import draw_picture
from workflow_lib._study.trend import grouped_cells, trend_table, unit_column
from workflow_lib._workflow.load import load_config
from workflow_lib._write.tables import write_table


def table_of(obs, entropy, order, split=None, detected=1000, sample_key=None):
    unit = unit_column(obs, sample_key, order, split)
    cells = grouped_cells(obs, entropy, order, split, "here", detected, unit)
    return trend_table(cells, order, "S", unit)


def test_the_cml_analysis_groups_the_authors_own_table():
    config = load_config({})
    obs = read_cell_table(real_data.path("data/geo_metadata/GSE76312_authors_annotation.txt"))
    obs = derive_columns(obs, config["datasets"]["cml"]["derive"], where="here")
    analysis = config["analyses"]["treatment"]
    table = table_of(obs, np.zeros(len(obs)), analysis["order"], analysis["split"])
    assert table["group"].tolist() == ["0", "3", "6", "12", "18", "60"] * 2
    assert table["n"].tolist() == [477, 166, 47, 13, 4, 15, 377, 223, 112, 35, 22, 28]


@pytest.mark.parametrize("count", [6, 20, 101, 5000])
def test_the_medians_interval_is_scipys(count):
    values = np.random.default_rng(0).normal(size=count)
    row = table_of(pd.DataFrame({"day": ["1"] * count}), values, {"column": "day"}).iloc[0]
    expected = stats.quantile_test(values, p=0.5).confidence_interval(0.95)
    assert (row["median_low"], row["median_high"]) == tuple(expected)
    assert row["coverage"] >= 0.95


def test_four_cells_show_their_range_and_its_true_coverage():
    row = table_of(pd.DataFrame({"day": ["1"] * 4}), np.arange(4.0), {"column": "day"}).iloc[0]
    assert (row["median_low"], row["median_high"], row["coverage"]) == (0, 3, 1 - 2 / 16)


def study(seed=0, effect=0.0, depth_gap=0.0, patients=6):
    """Each patient gives two samples of 20 cells before treatment, and two after."""
    random = np.random.default_rng(seed)
    sample = np.repeat(np.arange(4 * patients), 20)
    patient, after = sample // 4, sample % 2
    detected = np.exp(random.normal(8 + depth_gap * after, 0.25)).astype(int)
    entropy = np.sqrt(detected) / 20 + effect * after + random.normal(0, 0.05, len(sample))
    entropy += random.normal(0, 0.5, patients)[patient]
    obs = pd.DataFrame(
        {"sample": sample, "patient": patient, "day": after, "half": sample // 2 % 2}
    )
    return obs, entropy, detected


BY_PATIENT = {"column": "day", "unit": "patient"}
BY_CELL = {"column": "day", "unit": "cell"}


def test_patients_are_the_points_and_are_paired():
    obs, entropy, detected = study(effect=0.2)
    entropy += np.random.default_rng(1).normal(0, 0.5, 24)[obs["sample"]]
    table = table_of(obs, entropy, BY_PATIENT, None, detected, sample_key="sample")
    before, after = (
        pd.Series(entropy).groupby([obs["day"], obs["patient"]]).median().unstack().values
    )
    assert list(json.loads(table["unit_medians"][1]).values()) == pytest.approx(after, abs=1e-6)
    assert table["change_p"][1] == pytest.approx(stats.ttest_rel(after, before).pvalue)


@pytest.mark.parametrize(
    ("order", "sample_key", "unit", "count"),
    [
        ({"column": "day"}, None, "patient", 6),
        ({"column": "day", "unit": "cell"}, "sample", "cell", 240),
        ({"column": "day"}, "sample", "patient", 6),
        ({"column": "day", "unit": "sample"}, "sample", "sample", 12),
        ({"column": "patient"}, "sample", "sample", 4),
    ],
)
def test_a_study_is_tested_across_its_patients_unless_told(order, sample_key, unit, count):
    obs, entropy, detected = study()
    table = table_of(obs, entropy, order, None, detected, sample_key=sample_key)
    assert (set(table["unit"]), set(table["units"])) == ({unit}, {count})


@pytest.mark.parametrize(
    "name",
    ["subject", "Subject ID", "individual", "patient_id", "PatientID", "donor.id", "orig.ident"],
)
def test_a_column_of_people_is_recognised_in_any_spelling(name):
    obs = pd.DataFrame({"patient_age": [50, 60], "individuals_note": "ab", name: ["a", "b"]})
    assert unit_column(obs, None, {"column": "day"}) == name


def test_the_samples_of_a_single_patient_are_the_units():
    obs = pd.DataFrame({"patient": "a", "library": ["x", "y"]})
    assert unit_column(obs, "library", {"column": "day"}) == "library"


def test_a_few_patients_that_agree_by_chance_are_no_better_than_their_cells():
    obs, entropy, detected = study(patients=3)
    centred = entropy - pd.Series(entropy).groupby([obs["patient"], obs["day"]]).transform("median")
    table = table_of(obs, (centred + 0.01 * obs["day"]).to_numpy(), BY_PATIENT, None, detected)
    assert table["change"][1] == pytest.approx(0.01) and table["change_p"][1] > 0.5


def test_two_patients_are_too_few_to_tell():
    obs, entropy, detected = study(effect=1, patients=2)
    table = table_of(obs, entropy, BY_PATIENT, None, detected)
    assert table["change_p"].isna().all()
    assert "too few patients to tell" in trend_findings(table)[0]


def test_many_cells_of_two_samples_prove_nothing():
    obs, entropy, detected = study(effect=1)
    table = table_of(obs[["day"]], entropy, {"column": "day"}, None, detected, sample_key="day")
    assert "too few days to tell" in trend_findings(table)[0]


@pytest.mark.parametrize("order", [BY_PATIENT, BY_CELL])
@pytest.mark.parametrize(("effect", "survives"), [(0, "no"), (-0.6, "yes")])
def test_a_trend_survives_only_if_depth_does_not_make_it(order, effect, survives):
    for seed in range(3):
        obs, entropy, detected = study(seed, effect, depth_gap=-0.6)
        table = table_of(obs, entropy, order, None, detected)
        assert table["change_survives_depth"].tolist() == ["n/a", survives]
        assert table["adjusted_change_low"][1] < effect < table["adjusted_change_high"][1]
        assert ("does not survive" in trend_findings(table)[0]) == (survives == "no")


def test_depth_that_is_the_group_itself_cannot_be_ruled_out():
    obs, entropy, _ = study(effect=1)
    table = table_of(obs, entropy, BY_PATIENT, None, 1000 + 500 * obs["day"].to_numpy())
    assert table["change_survives_depth"][1] == "no"


@pytest.mark.parametrize("order", [BY_PATIENT, BY_CELL, {"column": "day", "values": [0]}])
def test_a_split_is_tested_too_and_the_stored_table_says_the_same(order, tmp_path):
    obs, entropy, detected = study()
    table = table_of(obs, entropy + obs["half"].to_numpy(), order, {"column": "half"}, detected)
    write_table(tmp_path / "by_group.tsv", table)
    stored = read_table(tmp_path / "by_group.tsv")
    assert trend_findings(stored) == trend_findings(table)
    opening = "When “1” cells are compared with “0” cells, entropy is higher in the group"
    assert any(line.startswith(opening) for line in trend_findings(stored))
    draw_picture(tmp_path, "by_group", "Title")
