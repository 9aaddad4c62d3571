"""The lsf profile with Snakemake's real plugin, against stand-ins for LSF's commands."""

import os
import re

import pytest

from tests.own_data import write_study
from tests.real_data import PROJECT
from tests.workflow.runs import configured, run

pytestmark = pytest.mark.workflow
NAME = "high_grade_serous_ovarian_cancer_before_and_after_chemotherapy"
# The plugin would otherwise wait 20 s before it first asks for the jobs' status.
IMPATIENT = """
import sys

if "snakemake" in sys.orig_argv:
    import snakemake.cli, snakemake_executor_plugin_lsf as plugin

    plugin.common_settings.init_seconds_before_status_checks = 0
"""


def test_every_job_is_submitted_under_a_name_that_a_folder_can_have(tmp_path):
    stand_ins = {
        "badmin": f"echo mbd; echo LSB_SHAREDIR = .; echo LSF_CONFDIR = {tmp_path}",
        "lsclusters": "echo CLUSTER_NAME; echo site",
        "bsub": "echo \"$2\" >> submitted.txt; echo 'Job <1> is submitted.'",
        "bjobs": "echo 1 RUN",
    }
    for name, body in stand_ins.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    (tmp_path / "lsbatch/site/configdir").mkdir(parents=True)
    (tmp_path / "lsbatch/site/configdir/lsb.params").write_text("DEFAULT_QUEUE = normal\n")
    (write_study(tmp_path) / "sitecustomize.py").write_text(IMPATIENT)
    dataset = {"matrix": "expression.csv.gz", "cells": "cells.csv", "order": {"column": "day"}}
    dataset |= {"method": "cnv", "explore": True}
    dataset["labels"] = {"column": "label", "positive": "malignant"}
    command = configured(tmp_path, {"name": "a", "datasets": {NAME: dataset}})
    command += ["--profile", PROJECT / "config/profiles/lsf", "--immediate-submit", "--notemp"]
    command += ["--default-resources", "lsf_project=a", "--seconds-between-status-checks", "1"]
    run(command, tmp_path, PATH=f"{tmp_path}:{os.environ['PATH']}", PYTHONPATH=str(tmp_path))

    submitted = (tmp_path / "submitted.txt").read_text()
    assert "rule_write_report" in submitted
    assert f"draw_picture__dataset={NAME}" in submitted
    # A new rule with wildcards in the group `small` needs a line in the profile.
    assert not re.search("group_small.*:", submitted)
