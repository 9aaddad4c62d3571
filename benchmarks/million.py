"""The command and the workflow on a million simulated cells, against the release.

The input takes 8 GB, and the release's workflow another 25 GB in the temporary folder.
"""

import argparse
import json
import shutil
from pathlib import Path

import anndata
import h5py
import pandas as pd

from benchmarks.atlas import atlas
from benchmarks.common import folders
from benchmarks.programs import TODAY, Program, Run, compare, release

WARM_UP_CELLS = 1_000


def score(program: Program, matrix: Path, folder: Path, *flags: str) -> Run:
    return program.scentropy(["score", matrix, "--out", "out", *flags], folder)


def run_workflow(program: Program, matrix: Path, folder: Path) -> Run:
    folder.mkdir(parents=True)
    config = {"name": "atlas", "datasets": {"atlas": {"matrix": str(matrix)}}}
    (folder / "atlas.json").write_text(json.dumps(config))
    return program.scentropy(["run", "--cores", "2", "--configfile", "atlas.json"], folder)


def copies_in(folder: Path, matrix: Path) -> list[str]:
    least = matrix.stat().st_size / 2
    return [path.name for path in folder.rglob("*") if path.lstat().st_size > least]


def share_called_right(matrix: Path, folder: Path) -> float:
    with h5py.File(matrix) as file:
        is_tumour = anndata.io.read_elem(file["obs/cell_type"]) == "tumour"
    calls = pd.read_csv(folder / "out" / "cells.tsv", sep="\t", usecols=["cnv_call"])["cnv_call"]
    return float((calls == pd.Series(is_tumour).map({True: "aneuploid", False: "diploid"})).mean())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=1_000_000)
    cells = parser.parse_args().cells
    with folders() as (inputs, scratch):
        matrix, few, released = atlas(inputs, cells), atlas(inputs, WARM_UP_CELLS), release(inputs)
        score(released, few, scratch / "warm-release")
        score(TODAY, few, scratch / "warm-today", "--method", "cnv")
        with matrix.open("rb") as file:  # so that the first to run does not pay for the disk
            while file.read(2**24):
                pass
        paper = score(TODAY, matrix, scratch / "paper")
        before = score(released, matrix, scratch / "release")
        compare(f"scentropy score, {cells:,} cells", paper, before, "4, in 1 GB")

        cnv = score(TODAY, matrix, scratch / "cnv", "--method", "cnv")
        print(f"With cnv: {cnv}; {share_called_right(matrix, scratch / 'cnv'):.2%} called right")
        print(f"  {cnv.seconds / paper.seconds:.2f} times as long (target: at most 2, in 2 GB)")

        runs, copies = [], []
        for program in (TODAY, released):
            runs.append(run_workflow(program, matrix, scratch / "run"))
            copies.append(copies_in(scratch / "run", matrix))
            shutil.rmtree(scratch / "run")
        compare("scentropy run", runs[0], runs[1], "3")
        print(
            f"  copies on disk: {copies[0]} (target: scored.h5ad alone); the release: {copies[1]}"
        )


if __name__ == "__main__":
    main()
