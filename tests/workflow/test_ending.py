"""The last lines of a run and the top of its report answer the question that was asked."""

import atexit
import json
import logging
import re
import shutil

import pytest

from tests.own_data import write_study
from workflow_lib._cli.main import main
from workflow_lib._workflow.ending import Ending, failure_lines
from workflow_lib._workflow.load import load_config
from workflow_lib._workflow.report import render_report, summary_lines

ORDER = {"column": "day"}
ANALYSIS = {"datasets": ["a"], "reference": {"column": "day", "values": 0}, "order": ORDER}
CALLS = {"verdict": "none found", "reason": "No gains.", "calls": {"diploid": 60}}


@pytest.fixture(scope="module")
def scored(tmp_path_factory):
    folder = write_study(tmp_path_factory.mktemp("scored"))
    inputs = [
        folder / "expression.csv.gz",
        "--cells",
        folder / "cells.csv",
        "--out",
        folder / "out",
    ]
    assert main(["score", *map(str, inputs), "--order", "day", "--reference", "day=0"]) == 0
    return folder / "out"


@pytest.fixture
def results(scored, tmp_path):
    """Give a dataset the scored folder, with changes to its summary."""

    def with_dataset(name, **changes):
        path = shutil.copytree(scored, tmp_path / "datasets" / name) / "summary.json"
        usual = {"warnings": ["Not bimodal.", "Shallow."], "class_warnings": ["Not bimodal."]}
        path.write_text(json.dumps(json.loads(path.read_bytes()) | usual | changes))
        return tmp_path

    return with_dataset


def configured(analyses=None, **datasets):
    datasets = {name: {"matrix": "a.csv", **entry} for name, entry in datasets.items()}
    return load_config({"name": "study", "datasets": datasets, "analyses": analyses or {}})


def lines(config, folder):
    return summary_lines(config, folder, set(folder.rglob("*")))


def test_classes_are_the_answer_only_if_nothing_else_was_asked(results):
    answer, *warnings = lines(configured(a={}), results("a"))
    assert re.match(r"a:\n  Of 60 cells, .*For a tumour", answer)
    assert warnings == ["Warning (a): Not bimodal.", "Warning (a): Shallow."]


def test_an_order_leads_with_its_trend_and_says_nothing_of_tumours(results):
    answer, warning = lines(configured(a={"order": ORDER}), results("a"))
    assert re.match("a:\n  Compared with the group “0”.*Higher entropy means", answer)
    assert "tumour" not in answer
    assert warning == "Warning (a): Shallow."


def test_copy_number_leads_with_its_calls(results):
    answer, warning = lines(configured(a={"method": "cnv"}), results("a", cnv=CALLS))
    assert answer.startswith("a:\n  Verdict: none found. No gains.")
    assert warning == "Warning (a): Shallow."


def test_an_analysis_leads_the_lines_and_the_report(results, scored):
    config, folder = configured({"course": ANALYSIS}, a={}), results("a")
    (folder / "tables").mkdir()
    shutil.copy(scored / "by_group.tsv", folder / "tables/course_entropy.tsv")
    answer, warning = lines(config, folder)
    assert re.match("course:\n  Compared with the group “0”.*Higher entropy means", answer)
    assert warning == "Warning (a): Shallow."
    opening = render_report(config, folder).partition('id="warnings"')[0]
    assert "Compared with the group “0”" in opening
    assert "tumour" not in opening


def test_the_papers_datasets_are_summed_up_by_the_claims(results):
    results("hnscc", simulated=True)
    folder = results("melanoma")
    rows = [f"a\t{word}\t{word}\t" for word in ("inconclusive", "reproduced", "reproduced")]
    (folder / "tables").mkdir()
    text = "\n".join(["claim\tverdict\tfound\tat_equal_depth\theld_out", *(f"{r}\t" for r in rows)])
    (folder / "tables/claims.tsv").write_text(text)
    config = load_config({}) | {"notes": ["One is not installed."]}
    banner, tally, *rest = lines(config, folder)
    assert banner == "SIMULATED DATA, which says nothing about real cells: hnscc."
    assert "2 reproduced, 1 inconclusive" in tally
    assert rest == [
        "Warning (melanoma): Not bimodal.",
        "Warning (melanoma): Shallow.",
        "Note: One is not installed.",
    ]


def test_files_of_another_run_are_not_read(results):
    assert summary_lines(configured(a={}), results("a"), set()) == []


def test_many_warnings_stay_a_few_lines(results):
    results("a", warnings=["Shallow.", *(f"Fault {n}. {'so ' * 99}" for n in range(8))])
    _, _, *warnings = lines(configured(a={}, b={}), results("b", warnings=["Shallow."]))
    assert warnings[0] == "Warning (a, b): Shallow."
    assert warnings[5:] == ["The report has all 9 warnings."]
    assert warnings[1] == "Warning (a): Fault 0. (The report has more.)"


def test_a_shared_cause_is_told_once():
    failures = {"a": "Offline.", "b": "Too few cells.", "c": "Offline."}
    assert failure_lines(failures) == ["Error in a, c: Offline.", "Error in b: Too few cells."]


def test_a_killed_job_is_named_but_not_one_that_was_retried_or_fell_with_its_group(
    tmp_path, monkeypatch, capsys
):
    log = logging.getLogger("snakemake.logging")
    monkeypatch.setattr(log, "filters", [])
    monkeypatch.setattr(atexit, "register", lambda call, *arguments: call(*arguments))
    (tmp_path / "job.log").write_text("2020-01-01 00:00:00,000 CRITICAL Too few cells.")
    ending = Ending(object(), configured(a={}), str(tmp_path), is_main=True)
    jobs = {
        "at_fault": {"log": [tmp_path / "job.log"], "indent": True},
        "in_its_group": {"indent": True},
        "killed": {},
        "retried": {},
    }
    for name, fields in jobs.items():
        log.error("", extra={"event": "job_error", "jobid": name, "rule_name": name, **fields})
    log.error("", extra={"event": "job_info", "jobid": "retried"})
    ending.on_error(["run.log"])
    at_fault, killed = re.findall("Error in .*", capsys.readouterr().err)
    assert at_fault == "Error in at_fault: Too few cells."
    assert re.fullmatch("Error in killed: It ended without a message.* See run.log", killed)
