from functools import cache

import numpy as np
import pandas as pd
import pytest

from benchmarks.claims import CLAIMS, LEAST_POWER, MOST_FALSE, evidence, judged, reproduced_share
from workflow_lib._paper.claims.finding import Measure, with_held_out
from workflow_lib._paper.claims.verdicts import Subject, claims_table
from workflow_lib._paper.wording import findings, headline, input_checks
from workflow_lib._workflow.load import read_bundled

BY_ID = {claim["id"]: claim for claim in CLAIMS}
CELLS = 1500


@cache
def tables(name, condition):
    return evidence(BY_ID[name], condition, 0, CELLS)


def row(name, condition="planted", **kind):
    return judged(BY_ID[name], Subject(tables(name, condition), **kind))


@pytest.mark.parametrize("name", BY_ID)
def test_every_claim_can_go_either_way(name):
    assert row(name)["verdict"] == "reproduced"
    assert row(name, "none")["verdict"] in ("not reproduced", "inconclusive")


def test_false_claims_are_rarely_reproduced_and_true_ones_mostly():
    """Few draws, so the targets are held on average. The benchmark holds each test to them."""
    claims = {claim["test"]: claim for claim in CLAIMS}.values()
    false = [reproduced_share(claim, "edge", 16, CELLS) for claim in claims]
    true = [reproduced_share(claim, "planted", 5, CELLS) for claim in claims]
    assert np.mean(false) <= MOST_FALSE
    assert np.mean(true) >= LEAST_POWER
    assert max(false) < 0.25 < 0.5 < min(true)


@pytest.mark.parametrize(
    ("measure", "word"),
    [
        ((0.9, 0.81, 1), "reproduced"),
        ((0.9, 0.8, 1), "inconclusive"),
        ((0.9, np.nan, np.nan), "inconclusive"),
        ((0.8, 0.7, 0.9), "not reproduced"),
    ],
)
def test_the_right_side_within_noise_is_inconclusive(measure, word):
    value, low, high = measure
    assert Measure(value, low, high).above(0.8).word == word
    assert Measure(-value, -high, -low).below(-0.8).word == word


@pytest.mark.parametrize("name", ["stemness", "f_score_hnscc"])
def test_a_verdict_says_what_it_rests_on(name):
    for condition in ("planted", "none"):
        simulated = row(name, condition, simulated=True)
        assert simulated["verdict"] == "simulated"
        assert simulated["found"] == row(name, condition)["verdict"]
    assert row(name, subset=True)["verdict"] == "reproduced (subset)"


def test_no_claim_is_run_without_its_data():
    table = claims_table(read_bundled("claims.yaml"), {})
    assert set(table["verdict"]) == {"not run"}
    assert headline(table.to_dict("records")) == input_checks(table.to_dict("records")) == ""


def test_a_dip_that_depth_makes_is_said_not_to_survive():
    true = tables("cml_positive", "planted")
    assert "It survives allowing for depth" in row("cml_positive")["measured"]
    cells = true["cells"].assign(detected_genes=lambda rows: np.exp(8 + rows["scentropy"] / 10))
    shallow = judged(BY_ID["cml_positive"], Subject(true | {"cells": cells}))
    assert shallow["verdict"] == "reproduced"
    assert "does not survive" in shallow["measured"]
    assert "1 of the reproduced may be due to sequencing depth" in headline([shallow])


@pytest.mark.parametrize("name", BY_ID)
@pytest.mark.parametrize("condition", ["planted", "none"])
def test_each_claim_is_tested_again_on_held_out_entropies(name, condition):
    """The held-out columns come from other data, so the second verdict must be that data's."""
    plain, other = dict(tables(name, "planted")), tables(name, condition)
    for key, table in plain.items():
        plain[key] = with_held_out(table, other[key])
    if "cells" in plain:
        plain["cells"]["held_out_scentropy"] = other["cells"]["scentropy"]
    found = judged(BY_ID[name], Subject(plain))
    assert (found["found"], found["held_out"]) == ("reproduced", row(name, condition)["found"])
    assert ("did not survive held-out scoring" in headline([found])) == (condition == "none")
    assert row(name)["held_out"] == "not run"


def test_a_rise_with_a_clear_fall_in_it_is_not_reproduced():
    true = tables("development_embryo", "planted")
    cells = true["cells"].copy()
    cells["scentropy"] += cells["group"].map({"2-cell": 0, "4-cell": 30, "8-cell": 20}).fillna(50)
    found = judged(BY_ID["development_embryo"], Subject(true | {"cells": cells}))
    assert found["verdict"] == "not reproduced"
    assert "falls at 8-cell" in found["measured"]


def test_an_empty_gene_set_is_left_out_of_its_claim():
    table = tables("all_genes_hnscc", "planted")["fig2i"].copy()
    table.loc[table["gene_set"] == "Var < 1", ["gain", "gain_low", "gain_high"]] = np.nan
    found = judged(BY_ID["all_genes_hnscc"], Subject({"fig2i": table}))
    assert found["verdict"] == "reproduced"
    assert "Var < 1: no result" in found["measured"]


def test_the_sizes_are_one_line_apart_from_the_findings():
    subjects = {
        ("dataset", "hesc"): Subject(cells=1018),
        ("dataset", "cml"): Subject(cells=2287),
        ("dataset", "melanoma"): Subject(tables("noise_melanoma", "planted"), subset=True, cells=9),
    }
    rows = claims_table(read_bundled("claims.yaml"), subjects).to_dict("records")
    assert input_checks(rows) == (
        "Input checks. As many cells as the paper says: cml. "
        "hesc has 1,018 cells where the paper says 1,019."
    )
    assert pd.DataFrame(findings(rows))["claim"].tolist() == list(BY_ID)
    assert headline(rows) == "1 of the paper's 20 claims was tested on subsets: 1 reproduced."
