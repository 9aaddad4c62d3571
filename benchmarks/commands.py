"""Whole commands as a user runs them: a small matrix, a million cells, the demo and the paper.

With --against COMMIT, that commit runs each of them too. The million cells take 8 GB on disk, and
their results as much again in the temporary folder.
"""

import argparse
import json
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path

import anndata
import h5py
import pandas as pd

from benchmarks import cnv_sets
from benchmarks.atlas import atlas
from benchmarks.common import best_seconds, folders
from benchmarks.programs import TODAY, Program, Run, earlier
from benchmarks.whole_paper import rule_costs, run_paper
from workflow_lib._data.dataset import VALUES_PER_BLOCK

CELLS, WARM_UP_CELLS = 1_000_000, 1_000
SMALL_REPEATS = 5


def score(program: Program, matrix: Path, folder: Path, *flags: str) -> Run:
    return program.scentropy(["score", matrix, "--out", "out", *flags], folder)


def small(programs: Sequence[Program], inputs: Path, scratch: Path) -> None:
    matrix = cnv_sets.FOLDER / "breast" / "expression.tsv.gz"
    if not matrix.exists():
        print("The small run needs the real breast tumour: set SCENTROPY_TEST_DATA.")
        return

    def quickest(program: Program) -> Run:
        runs = [score(program, matrix, scratch / program.name) for _ in range(SMALL_REPEATS)]
        return min(runs, key=lambda run: run.seconds)

    _compare("The breast tumour", programs, quickest)


def million(programs: Sequence[Program], inputs: Path, scratch: Path) -> None:
    matrix, folder = atlas(inputs, CELLS), scratch / "million"
    print(f"Reading a million cells' values: {best_seconds(lambda: _read(matrix), 2):.1f} s")
    paper = _compare("A million cells", programs, lambda one: score(one, matrix, folder / one.name))
    cnv = score(TODAY, matrix, folder / "cnv", "--method", "cnv")
    print(f"With cnv: {cnv}; {_share_called_right(matrix, folder / 'cnv'):.2%} called right")
    print(f"  {cnv.seconds / paper.seconds:.2f} times as long (target: at most 2, in 2 GB)")
    config = {"name": "atlas", "datasets": {"atlas": {"matrix": str(matrix), "method": "cnv"}}}
    (folder / "atlas.json").write_text(json.dumps(config))
    run = TODAY.scentropy(["run", "--cores", "2", "--configfile", "atlas.json"], folder)
    print(f"The workflow with cnv, which also writes scored.h5ad: {run}")
    shutil.rmtree(folder)


def demo(programs: Sequence[Program], inputs: Path, scratch: Path) -> None:
    def run(program: Program) -> Run:
        arguments = ["run", "--cores", "all", "--configfile", f"{program.tree}/config/demo.yaml"]
        return program.scentropy(arguments, scratch / f"demo-{program.name}")

    _compare("The demo", programs, run)


def paper(programs: Sequence[Program], inputs: Path, scratch: Path) -> None:
    _compare("The whole paper", programs, lambda one: run_paper(one, inputs, scratch / one.name))
    print(rule_costs(scratch / TODAY.name / "results" / "loopback").to_string())


PARTS = {part.__name__: part for part in (small, million, demo, paper)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--against", metavar="COMMIT")
    options = parser.parse_args()
    with folders() as (inputs, scratch):
        programs = [TODAY, *([earlier(options.against, inputs)] if options.against else [])]
        for program in programs:  # The first run after installing compiles the kernels.
            score(program, atlas(inputs, WARM_UP_CELLS), scratch / program.name, "--method", "cnv")
        for name in options.only:
            PARTS[name](programs, inputs, scratch / name)


def _compare(what: str, programs: Sequence[Program], run: Callable[[Program], Run]) -> Run:
    today = run(TODAY)
    print(f"{what}: {today}", flush=True)
    for program in programs[1:]:
        other = run(program)
        print(f"  {today.seconds / other.seconds:.2f} times as long as {program.name} ({other})")
    return today


def _read(matrix: Path) -> None:
    with h5py.File(matrix) as file:
        for array in (file["X/data"], file["X/indices"]):
            for start in range(0, len(array), VALUES_PER_BLOCK):
                array[start : start + VALUES_PER_BLOCK]


def _share_called_right(matrix: Path, folder: Path) -> float:
    with h5py.File(matrix) as file:
        is_tumour = anndata.io.read_elem(file["obs/cell_type"]) == "tumour"
    calls = pd.read_csv(folder / "out" / "cells.tsv", sep="\t", usecols=["cnv_call"])["cnv_call"]
    return float((calls == pd.Series(is_tumour).map({True: "aneuploid", False: "diploid"})).mean())


if __name__ == "__main__":
    main()
