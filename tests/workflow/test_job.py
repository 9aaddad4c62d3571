import subprocess
import sys

import pytest

from workflow_lib._workflow.job import failure_in

SCRIPT = """
from types import SimpleNamespace
from workflow_lib._workflow.job import snakemake_job
from workflow_lib import InputError
{before}
snakemake = SimpleNamespace(log=["job.log"], threads=1, output=[], rule="a", wildcards={{}})
with snakemake_job():
    {work}
"""


def job(folder, work, before=""):
    command = [sys.executable, "-c", SCRIPT.format(before=before, work=work)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize("before", ["", "import numba"])
def test_numba_keeps_to_the_rules_threads(before, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "4")
    work = "import numba; print(numba.get_num_threads())"
    assert job(tmp_path, work, before).stdout == "1\n"
    assert failure_in(tmp_path / "job.log") is None


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (r"raise InputError('Two\nlines.')", "Two\nlines."),
        ("open('absent')", "absent: No such file or directory. Check"),
        ("raise MemoryError", "Out of memory"),
        ("raise ValueError('at http://me:secret@host/a')", "ValueError: at http://***@host/a"),
    ],
)
def test_a_failure_can_be_read_back_from_the_log(work, message, tmp_path):
    done = job(tmp_path, work)
    assert done.returncode == 1
    assert message in done.stderr
    assert message in failure_in(tmp_path / "job.log")
    assert "secret" not in done.stderr + (tmp_path / "job.log").read_text()


def test_only_a_downloads_warnings_are_shown_while_the_job_runs(tmp_path):
    warn = "logging.getLogger('workflow_lib.{0}.a').warning('From {0}.')".format
    done = job(tmp_path, f"{warn('_fetch')}; {warn('_read')}", "import logging")
    assert done.stderr == "Warning: From _fetch.\n"
    assert "From _read." in (tmp_path / "job.log").read_text()
