import subprocess

import pytest

from tests.workflow.runs import SCENTROPY_RUN, SNAKEMAKE, environment, run

pytestmark = pytest.mark.workflow
TITLED = "name: a\ndatasets:\n  one: {matrix: matrix.tsv, title: Mélanome}\n"


def test_a_dry_run_reads_windows_1252_and_keeps_snakemakes_output(tmp_path):
    (tmp_path / "matrix.tsv").touch()
    (tmp_path / "study.yaml").write_text(TITLED, encoding="cp1252")
    output = run([*SCENTROPY_RUN, "--dry-run", "--configfile", "study.yaml"], tmp_path)
    assert "study.yaml is not UTF-8" in output
    assert "rule read:" in output
    assert output.splitlines()[-1].startswith("This was a dry-run")
    assert [copy.read_text("utf-8") for copy in tmp_path.glob(".snakemake/*/*.yaml")] == [TITLED]


@pytest.mark.parametrize(
    ("command", "text", "message"),
    [
        (SCENTROPY_RUN, "name: a\n seed: 1", "study.yaml, line 2: "),
        (
            SNAKEMAKE,
            "seed: 1\nseed: 2",
            "study.yaml is not valid YAML: line 2: the key 'seed' is given twice",
        ),
    ],
    ids=["scentropy", "snakemake"],
)
def test_a_mistake_in_the_file_is_the_last_line(command, text, message, tmp_path):
    (tmp_path / "study.yaml").write_text(text)
    output = run([*command, "--configfile", "study.yaml"], tmp_path, fails=True)
    assert message in output.splitlines()[-1]


def test_snakemakes_own_error_is_not_lost_in_the_log(tmp_path):
    output = run([*SCENTROPY_RUN, "fig99"], tmp_path, fails=True)
    assert "No rule to produce fig99" in output.splitlines()[-1]


def test_a_graph_is_all_that_goes_to_standard_output(tmp_path):
    command = [*SCENTROPY_RUN, "download", "--rulegraph"]
    graph = subprocess.check_output(command, cwd=tmp_path, env=environment(), text=True)
    assert graph.startswith("digraph")
    assert graph.rstrip().endswith("}")
