import pytest

from workflow_lib._workflow import code_digest as digests

SCRIPTS = ["fetch.py", "score_shard.py", "draw_figure.py", "write_report.py"]


@pytest.mark.parametrize(
    ("edited", "rerun"),
    [
        ("entropy_kernel.py", ["score_shard.py"]),
        ("style.py", ["draw_figure.py"]),
        ("report.html", ["write_report.py"]),
        ("download.py", ["fetch.py"]),
    ],
)
def test_an_edit_reaches_only_the_scripts_that_use_it(edited, rerun, monkeypatch):
    before, source = {script: digests.code_digest(script) for script in SCRIPTS}, digests._source
    monkeypatch.setattr(digests, "_source", lambda path: source(path) + "#" * (path.name == edited))
    assert [script for script in SCRIPTS if digests.code_digest(script) != before[script]] == rerun
