import numpy as np
import pandas as pd
import pytest

from workflow_lib._paper.claims.verdicts import Subject, claims_table
from workflow_lib._workflow.load import read_bundled

CLAIMS = read_bundled("claims.yaml")
SETS = ["All", "Fano", "CV", "Var > 1", "Var < 1"]


def counts(claim, holds):
    values = [value for value, count in claim.get("values", {}).items() for _ in range(count)]
    values += [""] * (claim["cells"] - len(values))
    return {"cells": pd.DataFrame({claim.get("column", "any"): values[0 if holds else 1 :]})}


def trend(claim, medians):
    groups = [claim["start"], *claim["groups"]] if "start" in claim else claim["groups"]
    columns = dict.fromkeys(["median", "median_low", "median_high"], medians[: len(groups)])
    return {
        "figure": pd.DataFrame({"group": groups, "split": claim.get("split"), "n": 9, **columns})
    }


def reference(claim, **columns):
    row = {"reference": claim["reference"], "bimodal": False, "auc": 0.6, "f_score": 0.5}
    return {"tableS1": pd.DataFrame([row | columns])}


def methods(own):
    columns = dict.fromkeys(["f_score", "f_score_low", "f_score_high"], (own, 0.95, 0.2))
    names = {"method": ["scegmm", "sc3", "shannon"], "role": ["paper", "baseline", "control"]}
    return {"fig2g": pd.DataFrame(names | columns)}


def one(name, **columns):
    return {name: pd.DataFrame(columns)}


EVIDENCE = {
    "counts": counts,
    "rises_through": lambda claim, holds: trend(claim, [1, 2, 3, 4, 5, 6 if holds else 4.5]),
    "rises_from": lambda claim, holds: trend(claim, [2, 9, 3, 4, 5, 6 if holds else 1]),
    "falls_then_rises": lambda claim, holds: trend(claim, [3, 2, 2.5 if holds else 1]),
    "stemness_falls": lambda _, holds: one(
        "stemness_figure", spearman=[-0.5], spearman_p=0.01 if holds else 0.2
    ),
    "bimodal": lambda claim, holds: reference(claim, bimodal=holds),
    "classes_agree": lambda claim, holds: reference(claim, f_score=0.81 if holds else 0.8),
    "does_not_separate": lambda claim, holds: reference(claim, auc=0.6 if holds else 0.05),
    "correlates_with_tsne": lambda _, holds: one(
        "fig2f", pearson_tsne1=[-0.7 if holds else 0.4], pearson_tsne2=0.1
    ),
    "f_score_above_line": lambda _, holds: methods(0.81 if holds else 0.8),
    "comparable_to_baselines": lambda _, holds: methods(0.86 if holds else 0.84),
    "withstands_noise": lambda _, holds: one(
        "fig2h", sigma=[0, 0.9, 1], auc=[0.99, 0.91 if holds else 0.89, 0.5]
    ),
    "gene_set_beats": lambda _, holds: one(
        "fig2i",
        gene_set=SETS,
        genes=100,
        auc=[0.9, 0.8, 0.7, 0.95, np.nan] if holds else [0.9, 0.8, 0.91, 0.9, 0],
    ),
}


def verdict(claim, holds, **kind):
    key = "dataset" if "dataset" in claim else "analysis"
    subject = Subject(EVIDENCE[claim["test"]](claim, holds), **kind)
    return claims_table([claim], {(key, claim[key]): subject})["verdict"].item()


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: claim["id"])
class TestEveryClaim:
    def test_can_go_either_way(self, claim):
        assert (verdict(claim, True), verdict(claim, False)) == ("reproduced", "not reproduced")

    def test_gets_no_verdict_from_simulated_data(self, claim):
        assert {verdict(claim, holds, simulated=True) for holds in (True, False)} == {"simulated"}

    def test_says_when_it_rests_on_a_subset(self, claim):
        expected = "not run" if claim["test"] == "counts" else "reproduced (subset)"
        assert verdict(claim, True, subset=True) == expected

    def test_is_not_run_without_its_data(self, claim):
        assert claims_table([claim], {})["verdict"].item() == "not run"
