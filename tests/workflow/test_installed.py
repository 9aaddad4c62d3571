"""The package outside the checkout, from a wheel and from a git URL. Nothing is downloaded."""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest
import yaml

from tests.own_data import write_study
from tests.real_data import PROJECT
from tests.workflow.runs import planned_jobs, read, run

pytestmark = pytest.mark.workflow
DEMO = ["run", "--cores", "2", "--configfile", "config/demo.yaml"]


@pytest.fixture(scope="module", autouse=True)
def away_from_the_checkout():
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("PYTHONPATH", raising=False)
        yield


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A repository of the working tree as it is now."""
    folder = tmp_path_factory.mktemp("source")
    for name in ("config", "envs", "rules", "scripts", "workflow_lib"):
        shutil.copytree(PROJECT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("Snakefile", "pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(PROJECT / name, folder)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Snapshot"]):
        run([*git, *step], folder)
    return folder


def install(requirement, folder):
    """A new environment that borrows this one's dependencies, but cannot see the checkout."""
    venv.create(folder)
    [packages] = folder.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed"]
    run([folder / "bin/python", "-m", "pip", "install", *offline, requirement], folder)
    where = [folder / "bin/python", "-c", "import workflow_lib; print(workflow_lib.__file__)"]
    assert subprocess.check_output(where, cwd=folder, text=True).startswith(str(packages))
    borrow_compiled_kernels(packages)
    return folder / "bin/scentropy"


def borrow_compiled_kernels(packages):
    """numba takes a cached kernel as current if its source has the same date and size."""
    for cached in PROJECT.glob("workflow_lib/**/__pycache__/*.nb[ic]"):
        source = cached.parents[1] / f"{cached.name.partition('.')[0]}.py"
        if source.exists():
            shutil.copystat(source, packages / source.relative_to(PROJECT))
            shutil.copy(cached, packages / cached.relative_to(PROJECT))


@pytest.fixture(scope="module")
def from_wheel(source, tmp_path_factory):
    run([sys.executable, "-m", "build", "--no-isolation"], source)
    return install(next(source.glob("dist/*.whl")), tmp_path_factory.mktemp("wheel") / "my env")


@pytest.fixture(scope="module")
def from_git(source, tmp_path_factory):
    return install(f"git+{source.as_uri()}", tmp_path_factory.mktemp("git"))


@pytest.fixture(scope="module")
def demo(from_wheel, tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    (folder / "output.txt").write_text(run([from_wheel, *DEMO], folder))
    return folder


def test_the_demo_draws_every_figure_offline(demo):
    names = {"fig1", "fig2", *(f"fig2{letter}" for letter in "abcdefghi")}
    names |= {"figS1", "figS2", "figS3", "malignant_share"}
    found = {path.name for path in (demo / "results/demo/figures").iterdir()}
    assert found == {f"{name}.{ending}" for name in names for ending in ("pdf", "png")}
    assert not (demo / "resources").exists()


def test_the_demo_prints_a_few_lines_that_end_with_the_report(demo):
    lines = (demo / "output.txt").read_text().splitlines()
    assert len(lines) < 20
    assert any(line.startswith("On simulated data") for line in lines)
    assert lines[-1] == "Report: results/demo/report.html"


def test_all_of_the_demo_is_marked_as_simulated(demo):
    results = demo / "results/demo"
    real = yaml.safe_load((PROJECT / "config/demo.yaml").read_bytes()).get("extra_datasets", {})
    tables = [path for path in results.glob("[tda]*/**/*.tsv") if len(read(path))]
    assert len(tables) > 30
    for path in tables:
        assert set(read(path).get("simulated", [False])) == {path.parent.name not in real}, path
    assert set(read(results / "tables/claims.tsv")["verdict"]) == {"simulated"}
    assert json.loads((results / "datasets/cml/summary.json").read_bytes())["simulated"]
    assert "SIMULATED DATA" in (results / "report.html").read_text(encoding="utf-8")


def test_the_packaged_profile_finds_nothing_left_to_do(from_wheel, demo):
    assert planned_jobs([from_wheel, *DEMO, "--profile", "config/profiles/local"], demo) == {}


def test_more_patient_downloads_rerun_only_the_report(from_wheel, demo):
    (demo / "patient.yaml").write_text("download: {retries: 9}")
    assert planned_jobs([from_wheel, *DEMO, "patient.yaml"], demo) == {"write_report": 1}


def test_the_git_install_plans_the_whole_demo(from_git, demo, tmp_path):
    jobs = planned_jobs([from_git, *DEMO], tmp_path)
    assert jobs["draw_fig2"] == 1
    assert f"Running {sum(jobs.values()) + 1} jobs" in (demo / "output.txt").read_text()


@pytest.mark.parametrize("installed", ["from_wheel", "from_git"])
def test_scores_a_file(installed, request, tmp_path):
    command = [request.getfixturevalue(installed), "score", "expression.csv.gz", "--out", "out"]
    run(command, write_study(tmp_path))
    assert read(tmp_path / "out/cells.tsv")["class"].tolist() == ["high", "low", "low"] * 20
