"""The manual's worked study, on the real ovarian patients, and a study from GEO."""

import re

import anndata
import numpy as np
import pytest
import yaml

from tests import loopback
from tests.geo_series import triplet, write_series
from tests.own_data import study
from tests.real_data import PROJECT, packaged_path
from tests.studies import f_score, ovarian, write_sample
from tests.workflow.runs import configured, planned_jobs, read, run

pytestmark = pytest.mark.workflow
PAGE = (PROJECT / "docs/studies.md").read_text(encoding="utf-8")
SHEET, CONFIG = (re.search(rf"```{kind}\n(.*?)```", PAGE, re.DOTALL)[1] for kind in ("tsv", "yaml"))


def configuration():
    config = yaml.safe_load(CONFIG)
    config["datasets"]["biopsies"]["cnv_matrix"] = True
    return config


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Each patient's cells are dealt into two samples, so that treatment changes nothing."""
    folder, (counts, cells) = tmp_path_factory.mktemp("study"), ovarian()
    for _, matrix, patient, treatment in map(str.split, SHEET.splitlines()[1:]):
        own = counts[cells["patient"] == patient]
        write_sample(folder / matrix, own.iloc[int(treatment == "after") :: 2])
    (folder / "sheet.tsv").write_text(SHEET)
    run(configured(folder, configuration()), folder)
    return folder


def table(folder, name):
    return read(folder / f"results/trial/datasets/biopsies/{name}.tsv")


def test_each_patients_malignant_cells_are_found(folder):
    cells = table(folder, "cells").set_index("cell")
    malignant = ovarian()[1]["label"].eq("malignant")[cells.index]
    for _, own in cells.groupby("patient"):
        assert f_score(own["cnv_call"] == "aneuploid", malignant[own.index]) >= 0.95
    samples = table(folder, "samples")
    assert samples["verdict"].tolist() == ["aneuploid cells found"] * 4
    assert (samples["cells"] + samples["dropped"]).tolist() == [500] * 4
    scored = anndata.read_h5ad(folder / "results/trial/datasets/biopsies/scored.h5ad")
    assert scored.obs["cnv_call"].tolist() == cells["cnv_call"].tolist()


def test_the_clones_the_matrix_and_the_umap_are_in_the_files_and_in_scored_h5ad(folder):
    results = folder / "results/trial/datasets/biopsies"
    scored, clones = anndata.read_h5ad(results / "scored.h5ad"), table(folder, "cnv_clones")
    sizes = scored.obs["cnv_clone"].value_counts()
    assert clones["cells"].tolist() == sizes[clones["clone"]].tolist()
    assert all(name in (results / "cnv_clones.seg").read_text() for name in clones["clone"])
    assert clones["same_as"].notna().any()
    matrix = read(results / "cnv_matrix.tsv.gz").set_index("cell")
    np.testing.assert_allclose(matrix.loc[scored.obs_names], scored.obsm["X_cnv"], atol=6e-4)
    np.testing.assert_allclose(table(folder, "umap")[["x", "y"]], scored.obsm["X_umap"], rtol=1e-5)


def test_treatment_is_tested_across_patients(folder):
    groups = table(folder, "by_group")
    assert groups[["unit", "units"]].to_numpy().tolist() == [["patient", 2]] * 2
    assert not groups["change_p"].iloc[1] < 0.05


def test_the_umap_and_the_markers_show_the_tumour(folder):
    umap = table(folder, "umap")
    centres = umap.groupby(["cnv_call", "sample"])[["x", "y"]].median().loc["aneuploid"]
    distances = (centres - centres.loc["P11_before"]).pow(2).sum(axis=1)
    assert distances["P11_after"] < distances["P14_before"] / 4
    markers = table(folder, "markers").query("higher_in == 'aneuploid'")["gene"]
    assert {"WFDC2", "KRT18", "EPCAM"} & set(markers)


def test_the_report_has_the_verdict_and_then_every_picture(folder):
    page = (folder / "results/trial/report.html").read_text(encoding="utf-8")
    assert page.index("aneuploid cells found") < page.index("Warnings") < page.index("<img")
    assert page.count("<img") == len(list(folder.rglob("*.png"))) == 8


def test_a_new_sample_and_a_new_column_reread_no_other(folder):
    write_sample(folder / "more.csv", ovarian()[0].iloc[:20])
    (folder / "sheet.tsv").write_text(
        SHEET.replace("\tafter", "\tlater") + "new\tmore.csv\tP1\tlater\n"
    )
    assert planned_jobs(configured(folder, configuration()), folder)["read_sample"] == 1


def test_a_geo_series_of_triplets_is_a_study(tmp_path):
    counts = study()[0].T.to_numpy()
    samples = {
        f"GSM{at}": (f"biopsy {at}", [f"arm: {arm}"], triplet(f"GSM{at}_", counts[at::2]))
        for at, arm in enumerate("xy")
    }
    write_series(tmp_path / "server", "GSE1000", samples)
    with loopback.serve(tmp_path / "server") as server:
        entry = {"matrix": {"geo": "GSE1000", "samples": "*matrix.mtx.gz"}}
        config = {"name": "a", "download": {"base_url": server.url}, "datasets": {"b": entry}}
        run([*configured(tmp_path, config), "results/a/datasets/b/cells.tsv"], tmp_path)
    rows = read(tmp_path / "results/a/datasets/b/samples.tsv")[["sample", "title", "arm", "cells"]]
    assert rows.to_numpy().tolist() == [
        ["GSM0", "biopsy 0", "x", 30],
        ["GSM1", "biopsy 1", "y", 30],
    ]


def test_copy_number_calls_can_be_the_benchmarks_labels(tmp_path):
    entry = {"matrix": str(packaged_path("demo_tumour")), "labels": "cnv"}
    config = {
        "name": "a",
        "benchmark": {"baselines": []},
        "datasets": {"b": entry | {"scale": "linear"}},
    }
    run([*configured(tmp_path, config), "results/a/tables/fig2g.tsv"], tmp_path)
    methods = read(tmp_path / "results/a/tables/fig2g.tsv").set_index("method")
    assert "cnv" not in methods.index
    assert methods.loc["robust", "f_score"] > 0.97
    assert "copy" in methods.to_csv().lower()
