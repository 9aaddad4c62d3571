"""The command and the workflow on ever larger .h5ad files, beside the time just to read them.

A million cells need 35 GB of free space in the temporary folder.
"""

import argparse
import json
import tempfile
from pathlib import Path

import h5py
import numpy as np
import pandas as pd

from benchmarks.atlas import write_atlas
from benchmarks.common import SCENTROPY, best_seconds, run_command
from workflow_lib._data.dataset import VALUES_PER_BLOCK
from workflow_lib._data.scale import normalize, settle_scale
from workflow_lib._method.scegmm import scegmm
from workflow_lib._read.matrix import read_matrix
from workflow_lib._study.scoring import SAMPLE_CELLS

MOST_CELLS_IN_MEMORY = 100_000
CONFIG = {"name": "atlas", "datasets": {"atlas": {"matrix": "atlas.h5ad"}}}


def read_values(path: Path) -> None:
    with h5py.File(path) as file:
        for array in (file["X/data"], file["X/indices"]):
            for start in range(0, len(array), VALUES_PER_BLOCK):
                array[start : start + VALUES_PER_BLOCK]


def compare_with_exact_fit(folder: Path) -> None:
    X = normalize(settle_scale(read_matrix(folder / "atlas.h5ad"), None, source="atlas")).load()
    for method in ("paper", "robust"):
        run_command([SCENTROPY, "score", "atlas.h5ad", "--out", method, "--method", method], folder)
        sampled, exact = (
            pd.read_csv(folder / method / "cells.tsv", sep="\t"),
            scegmm(X, method=method),
        )
        same = np.mean((sampled["class"] == "high") == exact.labels)
        print(
            f"  {method}, fitted on {SAMPLE_CELLS:,} cells against all: {same:.2%} in the same "
            f"class, r = {np.corrcoef(sampled['score'], exact.score)[0, 1]:.4f}"
        )


def measure(cells: int, folder: Path) -> dict[str, float]:
    write_atlas(folder / "atlas.h5ad", cells)
    (folder / "atlas.json").write_text(json.dumps(CONFIG))
    reading = best_seconds(lambda: read_values(folder / "atlas.h5ad"), 2)
    print(f"{cells:,} cells: reading takes {reading:.2f} s")
    seconds = {}
    for name, arguments in {
        "score": ["atlas.h5ad", "--out", "scored"],
        "run": ["--cores", "2", "--configfile", "atlas.json"],
    }.items():
        run = run_command([SCENTROPY, name, *arguments], folder)
        seconds[name] = run.seconds
        print(f"  scentropy {name}: {run.seconds:.1f} s, {run.peak_gb:.2f} GB", flush=True)
    if SAMPLE_CELLS < cells <= MOST_CELLS_IN_MEMORY:
        compare_with_exact_fit(folder)
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cells", type=int, nargs="*", default=[10_000, 100_000, 1_000_000])
    before: dict[str, float] = {}
    for cells in parser.parse_args().cells:
        with tempfile.TemporaryDirectory() as folder:
            seconds = measure(cells, Path(folder))
        for name in before:
            print(f"  scentropy {name}: {seconds[name] / before[name]:.1f} times the size before")
        before = seconds
    print("Targets: at most 12 times as long for 10 times the cells, and under 4 GB")


if __name__ == "__main__":
    main()
