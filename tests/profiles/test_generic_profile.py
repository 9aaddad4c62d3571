"""The generic profile's scripts, against stand-ins for the schedulers' commands."""

import importlib
import json
import os
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.own_data import write_study
from tests.real_data import PROJECT
from tests.workflow.runs import configured, run

PROFILE = PROJECT / "config/profiles/generic"
JOB = '#!/bin/sh\n# properties = {"threads": 2, "resources": {"mem_mb": 3001, "runtime": 65}}\n'
SUBMITS = {"qsub": "echo 42", "bsub": "echo 'Job <42> is submitted to queue <long>.'"}
NO_HISTORY = (
    """[ $1 != -x ] || { echo "qstat: PBS is not configured to maintain job history"; exit 1; }\n"""
)
FORGETS = {
    "pbs": {"qstat": NO_HISTORY + "echo 'qstat: Unknown Job Id 42' >&2; exit 153"},
    "sge": {"qstat": "echo 'Following jobs do not exist:' >&2; exit 1", "qacct": "exit 1"},
    "lsf": {"bjobs": "echo 'Job <42> is not found' >&2"},
}
UNREACHABLE = "echo 'cannot connect to server' >&2; exit 1"


def write_stand_ins(folder, bodies):
    for name, body in bodies.items():
        (folder / name).write_text(f'#!/bin/sh\necho "$@" > {name}.arguments\n{body}\n')
        (folder / name).chmod(0o755)


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    """The profile's module, once it has been given a scheduler's commands and no others."""
    monkeypatch.syspath_prepend(PROFILE)
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bash").symlink_to(shutil.which("bash"))
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("SCENTROPY_SUBMIT_OPTIONS", "-q long")
    (tmp_path / "job.sh").write_text(JOB)

    def with_commands(scheduler, **stand_ins):
        monkeypatch.setenv("SCENTROPY_SCHEDULER", scheduler)
        write_stand_ins(tmp_path, {**SUBMITS, "qdel": "", "bkill": "", **stand_ins})
        return importlib.import_module("jobs")

    return with_commands


def run_submitted():
    [script] = Path(".snakemake/cluster_jobs").glob("*.sh")
    return subprocess.run([script.absolute()], cwd="/", capture_output=True, text=True)


def complex_of(name, consumable):
    return {"qconf": f"echo '{name} short MEMORY <= YES {consumable} 0 0'"}


@pytest.mark.parametrize(
    ("scheduler", "site", "request_made"),
    [
        ("pbs", {}, "select=1:ncpus=2:mem=3001mb -l walltime=1:05:00 -q long"),
        ("sge", {}, "-pe smp 2 -l mem_free=1501M,h_rt=1:05:00 -q long"),
        ("sge", complex_of("mem_free", "YES"), "mem_free=1501M"),
        ("sge", complex_of("mem_free", "NO"), "mem_free=3001M"),
        ("sge", complex_of("h_vmem", "NO"), "h_vmem=1501M"),
        ("sge", complex_of("h_vmem", "JOB"), "h_vmem=3001M"),
        ("lsf", {}, "-M 3001MB -n 2 -R span[hosts=1] rusage[mem=3001MB] -W 1:05 -q long"),
        ("lsf", {"bparams": "echo RESOURCE_RESERVE_PER_TASK = Y"}, "rusage[mem=1501MB]"),
    ],
)
def test_submits_the_jobs_needs_and_gives_its_id(
    cluster, monkeypatch, scheduler, site, request_made
):
    if "h_vmem" in request_made:
        monkeypatch.setenv("SCENTROPY_SGE_MEMORY", "h_vmem")
    assert cluster(scheduler, **site).submit("job.sh") == "42"
    assert request_made in next(Path().glob("?sub.arguments")).read_text()


def test_refused_submission_is_an_error(cluster):
    with pytest.raises(SystemExit, match="not submitted"):
        cluster("lsf", bsub="exit 255").submit("job.sh")


@pytest.mark.parametrize(
    ("scheduler", "stand_ins", "status"),
    [
        ("pbs", {"qstat": "echo '    job_state = R'"}, "running"),
        ("pbs", {"qstat": "echo '    Exit_status = 0'"}, "success"),
        ("pbs", {"qstat": "echo '    Exit_status = -29'"}, "failed"),
        ("pbs", {"qstat": "echo '    Exit_status = -3'"}, "running"),
        ("pbs", {"qstat": "echo job_state = Q; echo Exit_status = -11"}, "running"),
        ("pbs", {"qstat": "echo job_state = F; echo Exit_status = -3"}, "failed"),
        ("pbs", {"qstat": "echo job_state = F"}, "failed"),  # deleted in the queue
        ("pbs", {"qstat": NO_HISTORY + "echo job_state = Q"}, "running"),
        ("sge", {"qstat": "true"}, "running"),
        ("sge", {"qstat": "echo error reason 1: cleared; echo 42 0.5 job me r"}, "running"),
        ("sge", {"qstat": "false", "qacct": "echo failed 0; echo exit_status 0"}, "success"),
        ("sge", {"qstat": "false", "qacct": "echo failed 37 : h_rt; echo exit_status 0"}, "failed"),
        ("sge", {"qstat": UNREACHABLE, "qacct": "echo failed 25; echo exit_status 137"}, "running"),
        ("lsf", {"bjobs": "echo PEND"}, "running"),
        ("lsf", {"bjobs": "echo DONE"}, "success"),
        ("lsf", {"bjobs": "echo EXIT"}, "failed"),
        *[(scheduler, commands, "failed") for scheduler, commands in FORGETS.items()],
    ],
)
def test_reads_a_jobs_state(cluster, scheduler, stand_ins, status):
    assert cluster(scheduler, **stand_ins).status("42") == status
    assert not Path("qdel.arguments").exists()


@pytest.mark.parametrize("scheduler", FORGETS)
@pytest.mark.parametrize("command", ["exit 0", "exit 1", "kill -9 $$", None])
def test_forgotten_job_is_judged_by_its_own_exit_code(cluster, scheduler, command):
    Path("job.sh").write_text(f"{JOB}{command}\n")
    jobs = cluster(scheduler, **FORGETS[scheduler])
    jobs.submit("job.sh")
    if command:  # otherwise it was deleted in the queue
        run_submitted()
    expected = ["success"] * 3 if command == "exit 0" else ["running", "running", "failed"]
    assert [jobs.status("42") for _ in range(3)] == expected


def test_try_that_the_scheduler_repeats_is_no_failure(cluster):
    Path("job.sh").write_text(f"{JOB}exit 1\n")
    jobs = cluster("pbs", qstat="echo job_state = Q; echo Exit_status = -3")
    jobs.submit("job.sh")
    assert run_submitted().returncode == 1
    assert {jobs.status("42") for _ in range(5)} == {"running"}


@pytest.mark.parametrize(
    ("scheduler", "qstat"),
    [
        ("sge", "echo 42 0.5 job me Eqw"),
        ("sge", "echo 'error reason 1: cannot chdir'"),
        ("pbs", "echo job_state = H; echo comment = job held, too many failed attempts to run"),
    ],
)
def test_job_that_will_never_start_is_deleted(cluster, scheduler, qstat):
    assert cluster(scheduler, qstat=qstat).status("42") == "failed"
    assert Path("qdel.arguments").read_text() == "42\n"


@pytest.mark.parametrize("scheduler", FORGETS)
def test_unreachable_scheduler_is_waited_for_long_but_not_for_ever(cluster, scheduler):
    jobs = cluster(scheduler, qstat=UNREACHABLE, bjobs=UNREACHABLE)
    jobs.submit("job.sh")
    assert {jobs.status("42") for _ in range(5)} == {"running"}
    path = Path(".snakemake/cluster_jobs/42.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"doubts": ["silent"] * 359}))
    assert jobs.status("42") == "failed"


@pytest.mark.parametrize("path", ["it's $(echo x)", "a \"b\" 'c' `echo x`", "a\\b $HOME's", "é ;"])
def test_paths_reach_the_job_as_they_are(cluster, path):
    """Snakemake quotes in both of these ways."""
    Path("job.sh").write_text(f"{JOB}printf '%s|' {shlex.quote(path)} {path!r} && exit 0\n")
    cluster("pbs").submit("job.sh")
    assert run_submitted().stdout == f"{path}|{path}|"


@pytest.mark.workflow
def test_snakemake_submits_through_the_profile_from_and_to_awkward_folders(tmp_path):
    """This qsub runs the job at once, elsewhere, and PBS then forgets it."""
    home = tmp_path / "it's $(touch expanded)"
    work = home / "work"
    shutil.copytree(PROFILE, home / "profile")
    qsub = 'for script; do :; done; (cd /; sh "$OLDPWD/$script") > job.log 2>&1; echo 42'
    write_stand_ins(tmp_path, {"qsub": qsub, **FORGETS["pbs"]})
    write_study(work)
    config = {"name": "a", "datasets": {"b": {"matrix": "expression.csv.gz"}}}
    options = ["--profile", "profile", "--directory", "work", "--retries", "0"]
    command = [*configured(home, config), "results/a/work/datasets/b/read.h5ad", *options]
    command += ["--seconds-between-status-checks", "1"]
    run(command, home, PATH=f"{tmp_path}:{os.environ['PATH']}", SCENTROPY_SCHEDULER="pbs")
    assert "ncpus=1:mem=1001mb" in (work / "qsub.arguments").read_text()
    assert (work / "results/a/work/datasets/b/read.h5ad").exists()
    assert not list(tmp_path.rglob("expanded"))
