"""`scentropy score` on a small text matrix, warm and with its report, against the release.

It takes the breast tumour among the tests' real data, or else simulated counts of that size.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import folders, kept, log_matrix
from benchmarks.million import score
from benchmarks.programs import PROJECT, TODAY, compare, release

CELLS, GENES, DENSITY = 302, 33_694, 0.13
REPEATS = 7


def write_counts(path: Path) -> None:
    counts = np.ceil(log_matrix(CELLS, GENES, DENSITY).toarray()).astype(int)
    table = pd.DataFrame(counts.T).add_prefix("gene_", axis=0).add_prefix("cell_", axis=1)
    table.to_csv(path, sep="\t")


def main() -> None:
    real_data = PROJECT / os.environ.get("SCENTROPY_TEST_DATA", "../shared")
    name, matrix = "breast", real_data / "data" / "breast" / "expression.tsv.gz"
    with folders() as (inputs, scratch):
        if not matrix.exists():
            name, matrix = "simulated counts", kept(inputs / "small.tsv.gz", write_counts)
        programs = (TODAY, release(inputs))
        rounds = [
            [score(program, matrix, scratch / f"{program.name}-{turn}") for program in programs]
            for turn in range(1 + REPEATS)
        ]
    today, before = (min(runs, key=lambda run: run.seconds) for runs in zip(*rounds, strict=True))
    compare(f"scentropy score, {name}", today, before, "2.5")


if __name__ == "__main__":
    main()
