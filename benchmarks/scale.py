"""The command and the workflow on ever larger .h5ad files, beside the time just to read them.

A million cells need 8 GB of free space for the input, and as much in the temporary folder.
"""

import argparse
from pathlib import Path

import h5py
import numpy as np
import pandas as pd

from benchmarks.atlas import atlas
from benchmarks.common import best_seconds, folders
from benchmarks.million import run_workflow, score
from benchmarks.programs import TODAY
from workflow_lib import scegmm
from workflow_lib._data.dataset import VALUES_PER_BLOCK
from workflow_lib._data.scale import normalize, settle_scale
from workflow_lib._data.settings import Fitting
from workflow_lib._read.matrix import read_matrix

MOST_CELLS_IN_MEMORY = 100_000


def read_values(path: Path) -> None:
    with h5py.File(path) as file:
        for array in (file["X/data"], file["X/indices"]):
            for start in range(0, len(array), VALUES_PER_BLOCK):
                array[start : start + VALUES_PER_BLOCK]


def compare_with_exact_fit(matrix: Path, folder: Path) -> None:
    X = normalize(settle_scale(read_matrix(matrix), None, source="atlas")).load()
    for method in ("paper", "robust"):
        score(TODAY, matrix, folder / method, "--method", method)
        sampled = pd.read_csv(folder / method / "out" / "cells.tsv", sep="\t")
        exact = scegmm(X, method=method)
        same = np.mean((sampled["class"] == "high") == exact.labels)
        print(
            f"  {method}, fitted on {Fitting.sample_cells:,} cells against all: {same:.2%} in "
            f"the same class, r = {np.corrcoef(sampled['score'], exact.score)[0, 1]:.4f}"
        )


def measure(matrix: Path, cells: int, folder: Path) -> dict[str, float]:
    print(f"{cells:,} cells: reading takes {best_seconds(lambda: read_values(matrix), 2):.2f} s")
    seconds = {}
    for name, command in {"score": score, "run": run_workflow}.items():
        run = command(TODAY, matrix, folder / name)
        seconds[name] = run.seconds
        print(f"  scentropy {name}: {run}", flush=True)
    if Fitting.sample_cells < cells <= MOST_CELLS_IN_MEMORY:
        compare_with_exact_fit(matrix, folder)
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cells", type=int, nargs="*", default=[10_000, 100_000, 1_000_000])
    before: dict[str, float] = {}
    for cells in parser.parse_args().cells:
        with folders() as (inputs, scratch):
            seconds = measure(atlas(inputs, cells), cells, scratch)
        for name in before:
            print(f"  scentropy {name}: {seconds[name] / before[name]:.1f} times the size before")
        before = seconds
    print("Targets: at most 12 times as long for 10 times the cells, and under 4 GB")


if __name__ == "__main__":
    main()
