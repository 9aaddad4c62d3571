"""A user's own data: the starter, the worked examples, odd names, and use as a module."""

import re
import shutil
import sys
from pathlib import Path

import anndata
import pytest
import yaml

import workflow_lib as wl
from tests import loopback
from tests.own_data import logged, study, write_study
from tests.real_data import PROJECT
from tests.workflow.runs import configured, planned_jobs, read, run
from workflow_lib._workflow.load import load_config

pytestmark = pytest.mark.workflow
SCENTROPY = Path(sys.executable).with_name("scentropy")
CLASSES = ["high", "low", "low"] * 20


def blocks_of(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (PROJECT / page).read_text("utf-8"), re.DOTALL)


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    """The starter, run in an awkward folder with an awkward title and file name."""
    folder = tmp_path_factory.mktemp("own") / "my study (final) & co"
    run([SCENTROPY, "init", folder], folder.parent)
    (write_study(folder) / "expression.csv.gz").rename(folder / "$(x) {a}; 'b'.csv.gz")
    edited = """matrix: "$(x) {a}; 'b'.csv.gz"\n    title: '=<script>$\\bad{$'"""
    config = folder / "config.yaml"
    # Made-up genes have no place in the genome.
    starter = config.read_text().replace("method: cnv", "method: robust")
    config.write_text(starter.replace("matrix: expression.csv.gz", edited))
    run([SCENTROPY, "run", "--cores", "2", "--configfile", "config.yaml"], folder)
    return folder


def test_the_starter_runs_to_a_report_in_which_names_stay_text(started):
    results = started / "results/my_study"
    report = (results / "report.html").read_text(encoding="utf-8")
    assert read(results / "datasets/tumour/cells.tsv")["class"].tolist() == CLASSES
    assert "The method 'robust' scored 60 cells" in report
    assert "=&lt;script&gt;$\\bad{$" in report
    assert "<script" not in report
    assert read(results / "tables/fig1.tsv")["title"][0] == "'=<script>$\\bad{$"
    assert not (started / "resources").exists()


def test_each_commented_key_of_the_starter_is_valid():
    starter = (PROJECT / "workflow_lib/_cli/starter.yaml").read_text()
    lines = re.findall(r"^    # ([a-z_]+: .*)", starter, re.MULTILINE)
    assert len(lines) == 14
    for line in lines:
        entry = yaml.safe_load(line) | ({} if line.startswith("samples") else {"matrix": "m.csv"})
        assert (
            load_config({"name": "a", "datasets": {"b": entry}})["datasets"]["b"].keys()
            > entry.keys()
        )


def test_the_worked_examples_run(started, tmp_path):
    labelled, remote, course = map(yaml.safe_load, blocks_of("config/README.md", "yaml")[:3])
    counts, cells = study()
    write_study(tmp_path)
    cells.to_excel(tmp_path / "cells.xlsx")
    obs = cells.assign(arm=["treated", "control"] * 30)
    anndata.AnnData(None, obs, counts[[]], layers={"counts": counts.T.to_numpy()}).write_h5ad(
        tmp_path / "course.h5ad"
    )
    shutil.copytree(started / "results/my_study/datasets", tmp_path / "results/my_study/datasets")
    for place in ("series/GSE12nnn/GSE12345/suppl/GSE12345_counts.csv.gz", "biopsy.csv.gz"):
        (tmp_path / "server" / place).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(tmp_path / "expression.csv.gz", tmp_path / "server" / place)

    command = configured(tmp_path, labelled)
    assert planned_jobs(command, tmp_path)["compare_methods"] == 1
    run([*command, "results/graded/tables/tableS1.tsv"], tmp_path)
    assert read(tmp_path / "results/graded/tables/tableS1.tsv")["auc"][0] == 1

    with loopback.serve(tmp_path / "server") as server:
        remote["download"] = {"base_url": server.url}
        remote["datasets"]["biopsy"]["matrix"] = f"{server.url}biopsy.csv.gz"
        targets = [f"results/remote/datasets/{name}/cells.tsv" for name in remote["datasets"]]
        run([*configured(tmp_path, remote), *targets], tmp_path)
    assert len(server.requests) == 2
    assert [read(tmp_path / target)["class"].tolist() for target in targets] == [CLASSES] * 2

    run([*configured(tmp_path, course), "figure_response_entropy"], tmp_path)
    assert read(tmp_path / "results/course/tables/response_entropy.tsv")["n"].tolist() == [10] * 6


def test_adding_a_saved_reference_reads_the_matrices_again(tmp_path):
    """Only its genes reveal that these files have a cell in each row."""
    counts = study()[0].rename(
        index=lambda gene: f"x{gene[4:]}", columns=lambda cell: f"y{cell[5:]}"
    )
    first = wl.scegmm(logged(counts).to_numpy(), method="robust")
    wl.save_reference(first, tmp_path / "saved.json", genes=counts.index, scale="counts")
    for name, part in (("a", slice(30)), ("b", slice(30, 60)), ("whole", slice(60))):
        counts.T[part].to_csv(tmp_path / f"{name}.csv")
    (tmp_path / "sheet.csv").write_text("sample,matrix\na,a.csv\nb,b.csv\n")
    saved = {"saved_reference": "saved.json"}
    config = {"name": "a", "datasets": {"b": {"matrix": "whole.csv"}}}
    run([*configured(tmp_path, config), "results/a/work/datasets/b/read.h5ad"], tmp_path)
    config["datasets"] = {
        "b": {"matrix": "whole.csv"} | saved,
        "c": {"samples": "sheet.csv"} | saved,
    }
    targets = [f"results/a/work/datasets/{name}/read.h5ad" for name in "bc"]
    run([*configured(tmp_path, config), *targets], tmp_path)
    for target in targets:
        assert anndata.read_h5ad(tmp_path / target).obs_names.tolist() == counts.columns.tolist()


def test_a_mistyped_label_stops_the_run_before_any_job(tmp_path):
    labels = {"column": "label", "positive": "malignent"}
    entry = {"matrix": "expression.csv.gz", "cells": "cells.csv", "labels": labels}
    command = configured(write_study(tmp_path), {"name": "a", "datasets": {"b": entry}})
    output = run(command, tmp_path, fails=True)
    assert "Did you mean 'malignant'?" in output
    assert "Traceback" not in output
    assert not (tmp_path / "results").exists()
