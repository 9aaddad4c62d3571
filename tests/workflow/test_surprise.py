"""One surprise costs only its own panels, and every run ends in our own words."""

import os
import pty
import signal
import subprocess
import sys
import termios
from contextlib import suppress

import pytest

from tests import loopback
from tests.own_data import write_study
from tests.real_data import PROJECT
from tests.workflow.runs import SCENTROPY_RUN, configured, environment, planned_jobs, run

pytestmark = pytest.mark.workflow
MATRIX, REPORT = "expression.csv.gz", "results/study/report.html"
OURS = [*SCENTROPY_RUN, "--configfile", "config.yaml", "--nocolor"]

# As if Snakemake had renamed whatever our code reads from `workflow`, and changed its registry.
# The methods that stay are those which the keywords of a Snakefile are compiled to.
RENAMED = """
import inspect, sys

if sys.orig_argv[1].endswith("scentropy"):
    import snakemake.cli
    from snakemake.workflow import Workflow
    from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

    def attribute(workflow, name):
        value, asker = object.__getattribute__(workflow, name), sys._getframe(1).f_code.co_filename
        if (asker.endswith(".smk") or "workflow_lib" in asker) and not inspect.ismethod(value):
            print(name, file=open("refused.txt", "a"))
            raise AttributeError(name)
        return value

    Workflow.__getattribute__ = attribute
    LoggerPluginRegistry().register_plugin = None
"""


def study(server, **remote):
    address = f"{server.url.replace('//', '//me:secret@')}{MATRIX}?token=secret"
    datasets = {"near": {"matrix": MATRIX}, "remote": {"matrix": address, **remote}}
    return {"name": "study", "download": {"retries": 0}, "datasets": datasets}


def test_the_rest_is_reported_and_a_rerun_completes_it(tmp_path):
    results, report = write_study(tmp_path) / "results/study", tmp_path / REPORT
    with loopback.serve(tmp_path) as server:
        server.script(MATRIX, loopback.Status(404))
        lost = run(configured(tmp_path, study(server)), tmp_path, fails=True)
        ending = lost[lost.rindex("At least one job did not complete") :]
        assert f"Report: {REPORT}" in ending
        assert "404" in ending.split("Error in remote: ")[1]
        assert "by hand" in report.read_text(encoding="utf-8")
        assert (results / "figures/fig1.png").exists()
        assert (results / "datasets/near/entropy.png").exists()

        # The partial report exists, and only its date can tell Snakemake to make it again.
        mended = run([*OURS, REPORT], tmp_path)
        assert mended.endswith(f"Report: {REPORT}\n")
        assert "localrule" not in mended
        assert len(mended.splitlines()) < 15
        assert "by hand" not in report.read_text(encoding="utf-8")
        assert (results / "datasets/remote/cells.tsv").exists()

        (results / "datasets/remote/samples.png").touch()  # no rule declares this picture
        configured(tmp_path, study(server, expect={"cells": 61}))
        differing = run(OURS, tmp_path, fails=True)
    assert differing.splitlines()[-1].startswith("Error in remote: ")
    assert "61" in differing.splitlines()[-1]
    assert not list(results.glob("datasets/remote/*"))
    assert (results / "datasets/near/cells.tsv").exists()

    # Every input is as it was when the report was last whole, and yet it must be made again.
    assert "write_report" in planned_jobs([*configured(tmp_path, study(server)), REPORT], tmp_path)

    logs = [*tmp_path.glob(".snakemake/log/*"), *results.rglob("*.log"), report]
    assert "rule read:" in max(tmp_path.glob(".snakemake/log/*")).read_text()
    assert "secret" not in lost + mended + differing + "".join(log.read_text() for log in logs)


def test_a_run_needs_none_of_snakemakes_undocumented_parts(tmp_path):
    """Without them, it only lacks the progress bar, the summary and the partial report."""
    (write_study(tmp_path) / "sitecustomize.py").write_text(RENAMED)
    with loopback.serve(tmp_path) as server:
        server.script(MATRIX, loopback.Status(404))
        configured(tmp_path, study(server))
        targets = [f"results/study/work/datasets/{name}/read.h5ad" for name in ("near", "remote")]
        output = run([*OURS, *targets], tmp_path, fails=True, PYTHONPATH=f"{tmp_path}:{PROJECT}")
    assert {"dag", "is_main_process"} < set((tmp_path / "refused.txt").read_text().split())
    assert "localrule read:" in output
    assert [(tmp_path / target).exists() for target in targets] == [True, False]
    assert "404" in output.split("Error in fetch (remote): ")[1]
    assert "Traceback" not in output[output.rindex("At least one job did not complete") :]


def test_a_terminal_gets_a_bar_and_ctrl_c_stops_the_run(tmp_path):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    with loopback.serve(write_study(tmp_path)) as server:
        configured(tmp_path, study(server))
        server.script(MATRIX, stall := loopback.Stall())
        streams = {"stdout": terminal, "stderr": terminal, "start_new_session": True}
        # A suite that is started in the background ignores Ctrl-C, and would pass that on.
        hearing = "import os, signal, sys; signal.signal(signal.SIGINT, signal.SIG_DFL); "
        hearing += "os.execv(sys.argv[1], sys.argv[1:])"
        command = [sys.executable, "-c", hearing, *OURS, "download"]
        with subprocess.Popen(command, cwd=tmp_path, env=environment(), **streams) as process:
            os.close(terminal)
            reached = stall.reached.wait(120)
            os.killpg(process.pid, signal.SIGINT)
    shown = b""
    with suppress(OSError), open(screen, "rb", buffering=0) as file:  # noqa: PTH123
        while chunk := file.read(4096):
            shown += chunk
    assert reached
    assert process.returncode == 1
    assert b"0/2 jobs" in shown
    assert b"Traceback" not in shown
    assert shown.splitlines()[-1].startswith(b"Stopped before the end")
