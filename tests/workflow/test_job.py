import subprocess
import sys

import pytest

SCRIPT = """
from types import SimpleNamespace
from workflow_lib._workflow.job import snakemake_job
{before}
snakemake = SimpleNamespace(log=["job.log"], threads=1, output=[], rule="a", wildcards={{}})
with snakemake_job():
    from workflow_lib._method.jit import thread_count
    print(thread_count())
"""


@pytest.mark.parametrize("before", ["", "import numba"])
def test_numba_keeps_to_the_rules_threads(before, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "4")
    command = [sys.executable, "-c", SCRIPT.format(before=before)]
    assert subprocess.check_output(command, cwd=tmp_path, text=True) == "1\n"
