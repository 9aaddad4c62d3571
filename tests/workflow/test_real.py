"""tests/real.yaml, from the real subsets to the report."""

import json
import re

import anndata
import numpy as np
import pytest
import yaml

from tests import real_data
from tests.workflow.runs import SNAKEMAKE, planned_jobs, read, run, text_of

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
    assert methods["f_score"].notna().sum() == 3 * 8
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
    medians = read(results / "tables/fig2a.tsv")["median"].tolist()
    assert medians == pytest.approx([0.07, 0.30, 0.94, 1.60, 1.70, 1.76, 1.75, 1.98], abs=0.01)


def test_verdicts_say_that_they_rest_on_subsets(results):
    verdicts = table(results, "claims", "claim")["verdict"]
    assert set(verdicts) == {"reproduced (subset)", "not reproduced (subset)", "not run"}


def test_the_report_is_self_contained_and_starts_with_the_claims(results):
    report = (results / "report.html").read_text(encoding="utf-8")
    assert re.search(r'<h2 id="(\w+)"', report)[1] == "claims"
    assert set(re.findall(r'(?:src|href)="(data:|.)', report)) == {"data:", "#"}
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
        ({"benchmark": {"snn": {"resolution": 0.1}}}, {"run_method": 3, "compare_methods": 3}),
        ({"integration": {"fdr": 0.05}}, {"integrate": 1, "trend": 1, "stemness": 1}),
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
    for presenting in (
        "stack_table",
        "draw_figure",
        "draw_dataset",
        "judge_claims",
        "write_report",
    ):
        jobs.pop(presenting, None)
    assert jobs == computing_jobs


def test_a_second_run_gives_identical_tables(folder, tmp_path):
    names = ["fig2g", "fig2h", "fig2f"]
    targets = [f"results/real/work/datasets/melanoma/{name}.tsv" for name in names]
    run([*COMMAND, "--", *targets], tmp_path)
    for target in targets:
        assert text_of(tmp_path / target) == text_of(folder / target)
