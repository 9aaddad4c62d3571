"""Whichever way the rules arrive, one copy of the library serves them, or they refuse at once."""

import re
import shutil
import sys

import pytest
import snakemake

from tests import loopback
from tests.own_data import write_study
from tests.real_data import PROJECT
from tests.workflow.runs import SNAKEMAKE, read, run

pytestmark = pytest.mark.workflow
PARENT = [sys.executable, "-m", "snakemake", "--cores", "2"]


def write_parent(folder, root):
    page = (PROJECT / "docs/running.md").read_text(encoding="utf-8")
    [snakefile] = re.findall(r"```snakemake\n(.*?)```", page, re.DOTALL)
    (write_study(folder) / "Snakefile").write_text(snakefile.replace("path/to/checkout", root))
    return folder


def without(package, folder):
    """Variables under which Python finds no such package."""
    (folder / "sitecustomize.py").write_text(f"import sys; sys.modules[{package!r}] = None")
    return {"PYTHONPATH": str(folder)}


def test_a_checkout_works_as_a_module_beside_another_installed_copy(tmp_path):
    (other := tmp_path / "installed/workflow_lib").mkdir(parents=True)
    (other / "__init__.py").write_text("raise SystemExit('The installed copy ran.')")
    output = run(PARENT, write_parent(tmp_path, str(PROJECT)), PYTHONPATH=str(other.parent))
    cells = read(tmp_path / "results/my_study/datasets/tumour/cells.tsv")
    assert cells["class"].tolist() == ["high", "low", "low"] * 20
    assert "Results: " not in output


def test_a_remote_module_needs_the_same_commit_installed(tmp_path):
    served, folder = tmp_path / "served", tmp_path / "parent"
    for name in ("envs", "rules", "scripts"):
        shutil.copytree(PROJECT / name, served / "v1" / name)
    shutil.copy(PROJECT / "Snakefile", served / "v1")
    command = [*PARENT, "results/my_study/work/datasets/tumour/read.h5ad"]
    with loopback.serve(served) as server:
        write_parent(folder, f"{server.url}v1")
        run(command, folder, PYTHONPATH=str(PROJECT))
        assert (folder / command[-1]).exists()

        absent = run(command, folder, fails=True, **without("workflow_lib", tmp_path))
        assert "is needed. Install the commit" in absent.splitlines()[-1]
        (served / "v1/scripts/read.py").write_text("print('A later version.')")
        other = run(command, folder, fails=True, PYTHONPATH=str(PROJECT))
        assert "another scripts/read.py. Install the commit" in other.splitlines()[-1]


def test_a_host_with_only_snakemake_is_told_what_to_install(tmp_path):
    output = run([*SNAKEMAKE, "--sdm", "conda"], tmp_path, fails=True, **without("h5py", tmp_path))
    assert re.search("lacks h5py.*pip install", output.splitlines()[-1])
    assert not (tmp_path / "results").exists()


def test_conda_is_refused_where_its_jobs_would_import_another_copy(tmp_path):
    (tmp_path / "packages/workflow_lib").mkdir(parents=True)
    (tmp_path / "packages/workflow_lib/__init__.py").touch()
    (tmp_path / "packages/snakemake").symlink_to(snakemake.__path__[0])
    command = [*SNAKEMAKE, "--sdm", "conda"]
    output = run(command, tmp_path, fails=True, PYTHONPATH=str(tmp_path / "packages"))
    assert re.search("packages/workflow_lib. Run `pip install", output.splitlines()[-1])
