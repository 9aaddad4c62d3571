"""The nearest that we come to a Mac: the same results without the calls that only Linux has."""

import subprocess
import sys

import pandas as pd

from tests import loopback
from tests.own_data import write_study
from tests.real_data import PROJECT

PROGRAM = """
import os, pathlib, sys
import tests.without_linux
from workflow_lib._cli.main import main
from workflow_lib._fetch.sources import download

assert not hasattr(os, "sched_getaffinity") and not os.path.exists("/proc/self/status")
os.chdir(sys.argv[2])
download(sys.argv[1], pathlib.Path("matrix.csv.gz"), {})
assert main(["score", "matrix.csv.gz", "--out", "text", "--h5ad"]) == 0
assert main(["score", "text/scored.h5ad", "--out", "hdf5"]) == 0
"""


def test_downloads_reads_scores_draws_and_writes(tmp_path):
    with loopback.serve(write_study(tmp_path / "served")) as server:
        command = [sys.executable, "-c", PROGRAM, f"{server.url}expression.csv.gz", tmp_path]
        subprocess.run(command, cwd=PROJECT, check=True)
    for folder in (tmp_path / "text", tmp_path / "hdf5"):
        cells = pd.read_csv(folder / "cells.tsv", sep="\t")
        assert cells["class"].tolist() == ["high", "low", "low"] * 20
        assert (folder / "entropy.png").exists()
