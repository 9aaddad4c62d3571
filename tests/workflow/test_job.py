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


def test_numba_keeps_to_the_rules_threads(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "4")
    work = "import numba; print(numba.get_num_threads())"
    assert job(tmp_path, work).stdout == "1\n"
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


def test_the_pipeline_and_the_drawing_load_no_slow_library_before_they_need_it(tmp_path):
    """Every job would pay for it. The limit on numba's threads must also be set before it loads."""
    modules = "_study.pipeline", "_workflow.stages", "_paper.panels.figures", "_paper.outcomes"
    before = "; ".join(f"import workflow_lib.{module}" for module in modules)
    loaded = job(tmp_path, "import sys; print(*sys.modules)", before).stdout.split()
    assert "matplotlib" in loaded
    assert not {"numba", "sklearn", "anndata", "scipy.stats", "scipy.optimize"} & set(loaded)
