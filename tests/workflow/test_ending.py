import json

import pytest

from workflow_lib._workflow.ending import failure_lines, summary_lines


@pytest.fixture
def results(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    summaries = {
        "planted": {"simulated": True, "warnings": ["Shallow.", "Only here."]},
        "tumour": {"simulated": False, "warnings": ["Shallow."], "cnv": {"verdict": "none found"}},
        "noisy": {"simulated": False, "warnings": [f"Fault {n}. {'so ' * 99}" for n in range(9)]},
    }
    files = {f"datasets/{name}/summary.json": json.dumps(s) for name, s in summaries.items()}
    rows = [f"a\t{word}\t{word}\t" for word in ("inconclusive", "reproduced", "reproduced")]
    files["tables/claims.tsv"] = "\n".join(["claim\tverdict\tfound\tat_equal_depth", *rows])
    files["report.html"] = ""
    for name, text in files.items():
        (tmp_path / "results" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "results" / name).write_text(text)
    return tmp_path / "results"


def config(*datasets, **keys):
    return {"datasets": dict.fromkeys(datasets), "notes": [], **keys}


def test_sums_up_verdicts_warnings_and_the_report(results):
    given = config("planted", "tumour", notes=["One is not installed."])
    assert summary_lines(given, results, set(results.rglob("*"))) == [
        "SIMULATED DATA, which says nothing about real cells: planted.",
        "3 of the paper's 3 claims were tested: 2 reproduced, 1 inconclusive.",
        "Copy number, tumour: none found.",
        "Warning, tumour, planted: Shallow.",
        "Warning, planted: Only here.",
        "Note: One is not installed.",
        "Report: results/report.html",
    ]


def test_files_of_another_run_are_not_read(results):
    assert summary_lines(config("planted", "tumour"), results, set()) == ["Results: results"]


def test_many_warnings_stay_a_few_lines(results):
    lines = summary_lines(config("noisy"), results, set(results.rglob("*")))
    assert len(lines) == 8
    assert max(map(len, lines)) < 250
    assert lines[-2].startswith("All 9 warnings")


def test_a_shared_cause_is_told_once():
    failures = {"a": "Offline.", "b": "Too few cells.", "c": "Offline."}
    assert failure_lines(failures) == ["Error in a, c: Offline.", "Error in b: Too few cells."]
