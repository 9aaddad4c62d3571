"""The generic profile's scripts, against stand-ins for the schedulers' commands."""

import os
import subprocess

import pytest

from tests.own_data import write_study
from tests.real_data import PROJECT
from tests.workflow.runs import configured, run

JOB = '#!/bin/sh\n# properties = {"threads": 2, "resources": {"mem_mb": 3001, "runtime": 65}}\n'


def write_stand_ins(folder, bodies):
    for name, body in bodies.items():
        (folder / name).write_text(f'#!/bin/sh\necho "$@" > {name}.arguments\n{body}\n')
        (folder / name).chmod(0o755)


def call(folder, scheduler, script, argument, **stand_ins):
    write_stand_ins(folder, stand_ins)
    environment = {
        "PATH": f"{folder}:{os.environ['PATH']}",
        "SCENTROPY_SCHEDULER": scheduler,
        "SCENTROPY_SUBMIT_OPTIONS": "-q long",
    }
    command = [PROJECT / "config/profiles/generic" / script, argument]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True).strip()


@pytest.mark.parametrize(
    ("scheduler", "request_made"),
    [
        ("pbs", "select=1:ncpus=2:mem=3001mb -l walltime=1:05:00 -q long"),
        ("sge", "-pe smp 2 -l mem_free=1501M,h_rt=1:05:00 -q long"),
        ("lsf", "-n 2 -R span[hosts=1] rusage[mem=3001MB] -W 1:05 -q long"),
    ],
)
def test_submits_the_jobs_needs_and_prints_its_id(tmp_path, scheduler, request_made):
    (tmp_path / "job.sh").write_text(JOB)
    stand_ins = {"qsub": "echo 42", "bsub": "echo 'Job <42> is submitted to queue <long>.'"}
    assert call(tmp_path, scheduler, "submit.sh", "job.sh", **stand_ins) == "42"
    assert request_made in next(tmp_path.glob("*.arguments")).read_text()


@pytest.mark.parametrize(
    ("scheduler", "stand_ins", "status"),
    [
        ("pbs", {"qstat": "echo '    job_state = R'"}, "running"),
        ("pbs", {"qstat": "echo '    Exit_status = 0'"}, "success"),
        ("pbs", {"qstat": "echo '    Exit_status = -29'"}, "failed"),
        ("sge", {"qstat": "true"}, "running"),
        ("sge", {"qstat": "false", "qacct": "echo failed 0; echo exit_status 0"}, "success"),
        ("sge", {"qstat": "false", "qacct": "echo failed 37 : h_rt; echo exit_status 0"}, "failed"),
        ("lsf", {"bjobs": "echo PEND"}, "running"),
        ("lsf", {"bjobs": "echo DONE"}, "success"),
        ("lsf", {"bjobs": "echo EXIT"}, "failed"),
    ],
)
def test_reads_a_jobs_state(tmp_path, scheduler, stand_ins, status):
    assert call(tmp_path, scheduler, "status.sh", "42", **stand_ins) == status


@pytest.mark.workflow
def test_snakemake_submits_through_the_profile(tmp_path):
    """This qsub runs the job at once, and gives its exit code as its ID."""
    stand_ins = {
        "qsub": 'for script; do :; done; sh "$script" > job.log 2>&1; echo $?',
        "qstat": 'echo "Exit_status = $3"',
    }
    write_stand_ins(write_study(tmp_path), stand_ins)
    config = {"name": "a", "datasets": {"b": {"matrix": "expression.csv.gz"}}}
    profile = [
        "--profile",
        PROJECT / "config/profiles/generic",
        "--seconds-between-status-checks",
        "1",
    ]
    command = [*configured(tmp_path, config), "results/a/work/datasets/b/read.h5ad", *profile]
    run(command, tmp_path, PATH=f"{tmp_path}:{os.environ['PATH']}", SCENTROPY_SCHEDULER="pbs")
    assert "ncpus=1:mem=1001mb" in (tmp_path / "qsub.arguments").read_text()
    assert (tmp_path / "results/a/work/datasets/b/read.h5ad").exists()
