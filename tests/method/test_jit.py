import os
import shutil
import subprocess
import sys

import pytest

from tests.real_data import PROJECT

SCRIPT = """
import workflow_lib as wl
from scipy.sparse import csr_matrix
from workflow_lib._method.entropy import sum_over_bins
entropy = wl.scentropy(csr_matrix([[1.0, 2.0]]), [0, 0], base=2)[0]
print(entropy, len(sum_over_bins.compiled.stats.cache_hits))
"""


def run_at_once(count, folder, **variables):
    """Each process's entropy, and how many kernels it took from the cache."""
    environment = os.environ | {"PYTHONPATH": str(folder), "NUMBA_CACHE_DIR": ""} | variables
    options = {"cwd": folder, "env": environment, "stdout": subprocess.PIPE, "text": True}
    processes = [subprocess.Popen([sys.executable, "-c", SCRIPT], **options) for _ in range(count)]
    return [process.communicate()[0].split() for process in processes]


@pytest.fixture
def read_only_install(tmp_path):
    """A file in place of __pycache__ keeps even root from writing there."""
    package = tmp_path / "workflow_lib"
    shutil.copytree(PROJECT / "workflow_lib", package, ignore=shutil.ignore_patterns("__pycache__"))
    for folder in {module.parent for module in package.rglob("*.py")}:
        (folder / "__pycache__").touch()
    return tmp_path


def test_jobs_that_start_at_once_fill_the_users_cache(read_only_install):
    cache = {"XDG_CACHE_HOME": str(read_only_install / "cache")}
    assert [entropy for entropy, _ in run_at_once(3, read_only_install, **cache)] == ["1.0"] * 3
    assert run_at_once(1, read_only_install, **cache) == [["1.0", "2"]]
    assert list((read_only_install / "cache").rglob("*.nbi"))


def test_runs_where_no_cache_can_be_written(read_only_install):
    nowhere = {"XDG_CACHE_HOME": os.devnull, "HOME": os.devnull}
    assert run_at_once(1, read_only_install, **nowhere) == [["1.0", "0"]]
    assert not list(read_only_install.rglob("*.nbi"))
