"""One surprise costs only its own panels, and every run ends in our own words."""

import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

from tests import loopback
from tests.own_data import write_study
from tests.workflow.runs import SCENTROPY_RUN, configured, environment, run

pytestmark = pytest.mark.workflow
MATRIX, REPORT = "expression.csv.gz", "results/study/report.html"
OURS = [*SCENTROPY_RUN, "--configfile", "config.yaml", "--nocolor"]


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
        assert len(mended.splitlines()) < 12
        assert "by hand" not in report.read_text(encoding="utf-8")
        assert (results / "datasets/remote/cells.tsv").exists()

        configured(tmp_path, study(server, expect={"cells": 61}))
        differing = run(OURS, tmp_path, fails=True)
    assert differing.splitlines()[-1].startswith("Error in remote: ")
    assert "61" in differing.splitlines()[-1]
    assert not list(results.glob("datasets/remote/*"))
    assert (results / "datasets/near/cells.tsv").exists()

    logs = [*tmp_path.glob(".snakemake/log/*"), *results.rglob("*.log"), report]
    assert "rule read:" in max(tmp_path.glob(".snakemake/log/*")).read_text()
    assert "secret" not in lost + mended + differing + "".join(log.read_text() for log in logs)


def test_a_terminal_gets_a_bar_and_ctrl_c_stops_the_run(tmp_path):
    screen, terminal = pty.openpty()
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
