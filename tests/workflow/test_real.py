"""tests/real.yaml, from the real subsets to the report."""

import json
import re
import shutil

import anndata
import numpy as np
import pytest
import yaml

from tests import real_data
from tests.workflow.runs import SNAKEMAKE, planned_jobs, read, run, text_of
from workflow_lib._workflow.load import load_config
from workflow_lib._workflow.panels import publish_available

pytestmark = pytest.mark.workflow
CONFIG = real_data.PROJECT / "tests/real.yaml"
COMMAND = [*SNAKEMAKE, "--configfile", CONFIG]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    real_data.path("data")
    folder = tmp_path_factory.mktemp("real")
    run(COMMAND, folder)
    return folder


@pytest.fixture
def results(folder):
    return folder / "results/real"


def table(results, name, *index):
    return read(results / f"tables/{name}.tsv").set_index(list(index)).sort_index()


def summary(results, name):
    return json.loads((results / f"datasets/{name}/summary.json").read_text(encoding="utf-8"))


def test_melanoma_is_classified_with_the_intrinsic_reference(results):
    found = summary(results, "melanoma")
    assert found["reference"]["origin"] == "intrinsic"
    assert round(found["evaluation"]["auc"], 2) == 0.97
    assert found["evaluation"]["f_score"] >= 0.84
    scored = anndata.read_h5ad(results / "datasets/melanoma/scored.h5ad")
    cells = read(results / "datasets/melanoma/cells.tsv")
    np.testing.assert_allclose(scored.obs["scentropy"], cells["scentropy"], rtol=1e-9)
    np.testing.assert_allclose(scored.X.toarray(), real_data.logged("melanoma"), rtol=1e-6)


def test_a_group_reference_gives_the_authors_entropies(results):
    expected = real_data.expected("scentropy.tsv").query("dataset == 'embryo'")
    bits = read(results / "datasets/embryo/cells.tsv")["scentropy"] / np.log(2)
    np.testing.assert_allclose(bits, expected["bits_group_reference"], atol=1e-3)


@pytest.mark.parametrize("name", real_data.TUMOURS)
def test_only_inverted_tumours_are_warned_of_everywhere(results, name):
    log = (results / f"logs/classify/{name}.log").read_text(encoding="utf-8")
    report = (results / "report.html").read_text(encoding="utf-8")
    in_report = re.search(rf"{name} \(subset\)\.</b> [^<]*orientation", report, re.IGNORECASE)
    in_summary = "orientation" in " ".join(summary(results, name)["warnings"])
    assert [in_summary, "orientation" in log, bool(in_report)] == [name != "melanoma"] * 3


def test_the_benchmark_panels_hold_the_known_figures(results):
    methods = table(results, "fig2g", "dataset", "method")
    assert methods["f_score"].notna().sum() == 3 * 9
    copy_number = methods.xs("cnv", level="method")
    assert copy_number["f_score"].min() >= 0.9
    assert copy_number["note"].str.startswith("Aneuploid cells found").all()
    depth = methods.xs("detected_genes", level="method")["auc"].round(2).to_dict()
    assert depth == {"melanoma": 0.91, "oligodendroglioma": 0.86, "breast": 0.86}
    assert methods.xs("robust", level="method")["auc"].min() >= 0.97
    noise = table(results, "fig2h", "dataset", "sigma").loc["melanoma", "auc"]
    assert len(noise) == 51
    assert noise[[0.1, 1, 2]].tolist() == pytest.approx([0.97, 0.92, 0.85], abs=0.015)
    assert noise.loc[4.5:].mean() == pytest.approx(0.73, abs=0.03)  # single levels scatter widely
    empty = table(results, "fig2i", "dataset", "gene_set").loc["melanoma", "Var < 1"]
    assert (empty["genes"], empty["note"]) == (0, "empty")
    shares = table(results, "malignant_share", "dataset", "method", "share")["auc"]
    assert shares["melanoma", "paper", 0.5] < 0.05 < 0.95 < shares["melanoma", "robust", 0.5]


def test_development_has_the_known_medians(results):
    trend = read(results / "tables/fig2a.tsv").set_index("group")
    known = {"Zygote": 0.08, "Blastocyst": 1.76, "hESC": 1.76, "NPC": 1.92, "DEP": 1.95}
    known |= {"TB": 1.95, "HFF": 1.98, "EC": 1.99}
    assert trend["median"][list(known)].to_dict() == pytest.approx(known, abs=0.01)
    assert trend["median"][:6].is_monotonic_increasing
    assert trend["units"].tolist() == [3, 3, 3, 3, 2, 3, 5, 2, 2, 1, 3, 2]
    zygotes = real_data.logged("embryo")[3:6]
    assert trend["detected_genes"]["Zygote"] == np.median((zygotes > 0).sum(axis=1))


def test_verdicts_say_that_they_rest_on_subsets(results):
    claims = table(results, "claims", "claim")
    found = ["reproduced", "inconclusive"]
    assert set(claims["verdict"]) == {*(f"{word} (subset)" for word in found), "not run"}
    assert "holds every gene" in claims["measured"]["high_variance_melanoma"]
    assert "depth" in claims["measured"]["development_embryo"]
    assert claims["measured"]["f_score_melanoma"].endswith("tumors")


def test_every_claim_is_tested_again_with_held_out_entropies(results):
    tested = table(results, "claims", "claim").query("found != 'not run'")
    assert tested["held_out"].tolist() == tested["found"].tolist()
    tumour = tested.filter(like="melanoma", axis=0)
    assert (tumour["held_out_measured"] != tumour["measured"]).tolist() == [True] * 4
    zygotes = read(results / "analyses/development/cells.tsv").query("group == 'Zygote'")
    assert (zygotes["held_out_scentropy"] > 2 * zygotes["scentropy"]).all()
    assert "Survives" in (results / "report.html").read_text(encoding="utf-8")


def test_the_report_is_self_contained_and_starts_with_the_claims(results):
    report = (results / "report.html").read_text(encoding="utf-8")
    assert re.search(r'<h2 id="(\w+)"', report)[1] == "claims"
    assert set(re.findall(r'(?:src|href)="(data:|.)', report)) - {"#"} == {"data:"}
    assert report.count("<img") == len(list(results.rglob("*.png"))) == 20
    assert summary(results, "breast")["input"]["files"][0]["sha256"] in report
    assert "SIMULATED" not in report


def test_snakemakes_own_report_has_categories_and_captions(folder):
    run([*COMMAND, "--report", "own.html"], folder)
    page = (folder / "own.html").read_text(encoding="utf-8")
    assert all(text in page for text in ['"Figures"', '"Claims"', "bootstrap intervals"])


@pytest.mark.parametrize(
    ("change", "computing_jobs"),
    [
        ({}, {}),
        ({"benchmark": {"noise": {"draws": 2}}}, {"sweep_noise": 3}),
        (
            {"benchmark": {"snn": {"resolution": 0.1}}},
            {"run_method": 3, "compare_methods": 3, "map_cells": 3},
        ),
        ({"integration": {"fdr": 0.05}}, {"integrate": 1, "trend_and_stemness": 1}),
        ({"datasets": {"hesc": {"title": "Renamed"}}}, {}),
        (
            {"datasets": {"breast": {"components": 3}}},
            {"select_reference": 1, "score_shard": 2, "classify": 1},
        ),
    ],
)
def test_a_setting_reruns_only_what_depends_on_it(folder, change, computing_jobs):
    (folder / "change.yaml").write_text(yaml.safe_dump(change))
    jobs = planned_jobs([*COMMAND, "change.yaml"], folder)
    assert bool(jobs) == bool(change)
    presenting = ("stack_", "draw_", "judge_claims", "write_report")
    assert {rule: jobs[rule] for rule in jobs if not rule.startswith(presenting)} == computing_jobs


def test_a_named_panel_runs_only_what_it_needs(tmp_path):
    real_data.path("data")
    jobs = planned_jobs([*SNAKEMAKE, "fig2g", "--configfile", CONFIG], tmp_path)
    computing = {"read", "compare_references", "run_method", "compare_methods"}
    assert set(jobs) == computing | {"stack_methods", "draw_methods", "fig2g"}


def test_a_failed_dataset_costs_only_its_own_panels_and_claims(results, tmp_path, monkeypatch):
    monkeypatch.setenv("SCENTROPY_TEST_DATA", str(real_data.FOLDER))
    config = load_config(yaml.safe_load(CONFIG.read_text(encoding="utf-8")))
    for name in ("work", "analyses", "figures"):
        shutil.copytree(results / name, tmp_path / name, ignore=shutil.ignore_patterns("melanoma"))
    (tmp_path / "figures/fig2g.png").unlink()
    publish_available(config, tmp_path, {"melanoma": "The file is cut short."})

    assert set(read(tmp_path / "tables/fig2g.tsv")["dataset"]) == {"oligodendroglioma", "breast"}
    assert (tmp_path / "figures/fig2g.png").exists()
    assert not (tmp_path / "tables/fig1.tsv").exists()
    claims, whole = table(tmp_path, "claims", "claim"), table(results, "claims", "claim")
    assert claims.loc["stemness"].equals(whole.loc["stemness"])
    lost = claims.loc["f_score_melanoma", ["verdict", "measured"]].tolist()
    assert lost == ["not run", "melanoma failed: The file is cut short."]


def test_a_second_run_gives_identical_tables(folder, tmp_path):
    names = ["fig2g", "fig2h", "fig2f"]
    targets = [f"results/real/work/datasets/melanoma/{name}.tsv" for name in names]
    run([*COMMAND, "--", *targets], tmp_path)
    for target in targets:
        assert text_of(tmp_path / target) == text_of(folder / target)
