"""Held-out entropies, the mix of cells, and the sentences on both."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from benchmarks import findings as benchmark
from tests import real_data
from workflow_lib._cli.main import main
from workflow_lib._data import dataset
from workflow_lib._data.dataset import Dataset, RowsInMemory
from workflow_lib._method.entropy import scentropy
from workflow_lib._method.settings import Settings
from workflow_lib._study.findings import trend_answer
from workflow_lib._study.held_out import held_out
from workflow_lib._study.pictures import draw_picture
from workflow_lib._study.trend import group_tables, grouped_cells
from workflow_lib._write.tables import write_table

ORDER = {"column": "day", "values": ["before", "after"]}


def logged(obs, seed=0):
    values = np.random.default_rng(seed).poisson(2, (len(obs), 60)).astype(np.float32)
    return values, Dataset(
        RowsInMemory(sparse.csr_matrix(values)), obs, pd.DataFrame(index=pd.RangeIndex(60))
    )


def held(obs, cells, weights, unit):
    table = grouped_cells(obs, np.zeros(len(obs)), ORDER, None, "here", 60, unit)
    return held_out(table, cells, weights, Settings(bin_width=0.37))


def test_each_patient_is_scored_against_the_weighted_mean_of_the_others(monkeypatch):
    monkeypatch.setattr(dataset, "VALUES_PER_BLOCK", 300)
    obs = pd.DataFrame({"patient": np.arange(48) % 4, "day": np.repeat(["before", "after"], 24)})
    values, cells = logged(obs)
    weights = np.linspace(0.2, 1, 48) * (obs["day"] == "before")
    found = held(obs, cells, weights, "patient")["scentropy"]
    for patient in range(4):
        own = obs["patient"] == patient
        others = np.average(values[~own], axis=0, weights=weights[~own])
        assert found[own].tolist() == pytest.approx(scentropy(values[own], others, bin_width=0.37))


def test_both_groups_meet_references_of_the_same_size():
    obs = pd.DataFrame({"sample": np.arange(7), "day": ["before"] * 2 + ["after"] * 5})
    values, cells = logged(obs)
    found = held(obs, cells, obs["day"] == "before", "sample")["scentropy"]
    against = np.array([scentropy(values, control, bin_width=0.37) for control in values[:2]])
    assert found[:2].tolist() == [against[1, 0], against[0, 1]]
    assert sorted((against[:, 2:] == found[2:].to_numpy()).sum(axis=1)) == [2, 3]


@pytest.mark.parametrize("stray_cells", [0, 2])
def test_a_unit_that_is_the_whole_reference_is_marked(stray_cells):
    obs = pd.DataFrame({"sample": np.arange(120) // 40, "day": ["before"] * 40 + ["after"] * 80})
    found = held(obs, logged(obs)[1], np.arange(120) < 40 + stray_cells, "sample")
    assert found["is_held_out"].tolist() == [False] * 40 + [True] * 80


def test_a_reference_from_other_patients_needs_no_second_pass():
    obs = pd.DataFrame({"patient": [0, 1, 2, 3], "day": ["before", "after", "healthy", "healthy"]})
    unreadable = replace(logged(obs)[1], rows=None)
    assert not held(obs, unreadable, obs["day"] == "healthy", "patient")["scentropy"].any()


def test_a_control_group_as_the_reference_gives_no_false_findings_on_real_cells():
    design = "hesc", benchmark.by_cell, "named group"
    tries = [benchmark.one_try(*design, seed) for seed in range(20)]
    assert sum(map(benchmark.has_plain_finding, tries)) >= 6
    assert sum(map(benchmark.has_finding, tries)) <= 2
    assert benchmark.has_finding(benchmark.one_try(*design, 0, benchmark.PLANTED_STRETCH))


def tumours(shares, effect=0.0, patients=5):
    """Paired samples of 100 cells. Aneuploid cells have the higher entropy, and get the effect."""
    random = np.random.default_rng(0)
    sample = np.repeat(np.arange(2 * patients), 100)
    is_after = sample % 2
    is_aneuploid = random.random(len(sample)) < np.array(shares)[is_after]
    obs = pd.DataFrame(
        {
            "patient": sample // 2,
            "day": np.array(ORDER["values"])[is_after],
            "cnv_call": np.where(is_aneuploid, "aneuploid", "diploid"),
            "cnv_z": 0,
            "scentropy": random.normal(4 + is_aneuploid * (1 + effect * is_after), 0.1),
            "scegmm_detected_genes": random.integers(1_000, 3_000, len(sample)),
            "scegmm_reference_weight": 0.0,
        }
    )
    return obs


def answer(obs, folder, split=None):
    tables = group_tables(logged(obs)[1], Settings(), ORDER, split, None, "here")
    for name, table in tables.items():
        write_table(folder / f"{name}.tsv", table)
    return " ".join(trend_answer(folder)), tables


@pytest.mark.parametrize("column", ["cnv_call", "cell_type"])
def test_a_change_of_the_mix_is_not_called_a_change_of_entropy(column, tmp_path):
    obs = tumours([0.85, 0.37]).rename(columns={"cnv_call": column})
    text, tables = answer(obs if column == "cnv_call" else obs.drop(columns="cnv_z"), tmp_path)
    assert text.startswith("Compared with the group “before”, the mix of cells differs.")
    assert "does not differ clearly within the “aneuploid” or “diploid” cells" in text
    assert "may be due to the mix of cells alone" in text and "survives" not in text
    shares = tables["by_population"].query("population == 'aneuploid'")["share"]
    assert shares.tolist() == pytest.approx([0.85, 0.37], abs=0.05)


def test_a_change_within_one_population_is_placed_there(tmp_path):
    text, tables = answer(tumours([0.8, 0.8], effect=0.3), tmp_path)
    assert "Within the “aneuploid” cells, entropy is higher in the group “after”" in text
    assert "does not differ clearly within the “diploid” cells" in text
    assert "mix of cells does not differ clearly" in text
    assert tables["by_group"]["change_survives_mix"].tolist() == ["n/a", "yes"]


def test_a_population_that_vanishes_has_a_share_but_no_entropy(tmp_path):
    text, _ = answer(tumours([0.8, 0]), tmp_path)
    assert "(0% against" in text and "too few “aneuploid” cells to compare" in text
    draw_picture(tmp_path, "by_population", "Title")


def test_samples_without_calls_do_not_count_as_free_of_tumour(tmp_path):
    obs = tumours([0.8, 0.8])
    obs.loc[(obs["day"] == "after") & (obs["cnv_call"] == "aneuploid"), "cnv_call"] = "uncertain"
    text, _ = answer(obs, tmp_path)
    assert "too few patients to compare the mix" in text and "share of" not in text


def test_a_split_by_call_still_tests_the_share(tmp_path):
    text, _ = answer(tumours([0.85, 0.37]), tmp_path, {"column": "cnv_call"})
    assert "the share of “aneuploid” cells is lower in the group “after”" in text
    assert "Among the “aneuploid” cells, compared with the group “before”, entropy does not" in text
    draw_picture(tmp_path, "by_population", "Title")


def test_a_few_samples_that_agree_by_chance_prove_no_change_of_share(tmp_path):
    obs = tumours([0, 0], patients=3)
    obs.loc[[100, 300, 500], "cnv_call"] = "aneuploid"
    assert "mix of cells does not differ clearly" in answer(obs, tmp_path)[0]


def test_nothing_is_tested_if_the_references_cells_are_unknown(tmp_path):
    obs = tumours([0.8, 0.8], effect=1).drop(columns="scegmm_reference_weight")
    assert answer(obs, tmp_path)[1]["by_group"]["change_p"].isna().all()


@pytest.mark.parametrize(("reference", "direction"), [(None, "lower"), ("Oocyte", "higher")])
def test_an_embryos_report_opens_with_its_trend_and_what_that_means(reference, direction, tmp_path):
    embryo = real_data.path("data/embryo")
    flags = [embryo / "expression.tsv.gz", "--cells", embryo / "cells.tsv", "--scale", "linear"]
    flags += ["--order", "stage=Oocyte,Morulae", "--out", tmp_path]
    flags += ["--reference", f"stage={reference}"] if reference else []
    assert main(["score", *map(str, flags)]) == 0
    shown = (tmp_path / "report.html").read_text().partition("</h1>")[2].partition("<img")[0]
    assert f"entropy is {direction} in the group “Morulae”" in shown.partition("</p>")[0]
    assert ("whose stage is “Oocyte”" if reference else "reference that RCSA chose") in shown
    assert not any(word in shown for word in ("malignan", "tumour", "bimodal"))


def test_too_few_units_are_reported_once_however_many_comparisons_there_are(tmp_path):
    text, _ = answer(tumours([0.8, 0.4], patients=2), tmp_path, {"column": "cnv_call"})
    assert text.startswith("There are too few patients to tell") and text.count("too few") == 1
