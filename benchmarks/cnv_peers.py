"""Our segments and matrix beside those of CopyKAT and infercnvpy, as whole processes.

Each peer gets an environment of its own, unless COPYKAT_PYTHON or INFERCNVPY_PYTHON names an
interpreter that has it. The environments and the peers' results on `colorectal` last if
SCENTROPY_BENCHMARK_DATA names a folder.
"""

import argparse
from functools import partial
from pathlib import Path

import anndata
import numpy as np
import pandas as pd

from benchmarks.atlas import atlas
from benchmarks.cnv_clones import PATIENTS, correlation_with_dna, mean_segments, tumour_cells
from benchmarks.cnv_sets import load
from benchmarks.cnv_speed import peer_python, write_matrix
from benchmarks.common import folders, kept
from benchmarks.programs import PROJECT, TODAY, Program, Run
from workflow_lib._base.types import Floats
from workflow_lib._read.genome import place_genes

_TIMED_CELLS, _WARM_UP_CELLS = 50_000, 300


def run_peer(name: str, arguments: list[str | Path], inputs: Path, folder: Path) -> Run:
    peer = Program(name, PROJECT, peer_python(name, inputs))
    return peer.python(["-P", Path(__file__).with_name(f"cnv_{name}.py"), *arguments], folder)


def copykat_by_gene(patient: str, inputs: Path, scratch: Path) -> Floats:
    cells = tumour_cells(patient)

    def run(out: Path) -> None:
        write_matrix(cells, scratch / "matrix.tsv")
        run_peer("copykat", ["matrix.tsv", "counts", "human", out, "yes"], inputs, scratch)

    bins = pd.read_csv(kept(inputs / f"copykat_{patient}.tsv", run), sep="\t")
    by_gene = np.full(len(cells.genes), np.nan)
    for chromosome, own in bins.groupby("chrom"):
        genes = cells.genome.chromosome == str(int(chromosome))
        by_gene[genes] = np.interp(cells.genome.start[genes], own["chrompos"], own["value"])
    return by_gene


def infercnvpy_by_gene(patient: str, with_normal: bool, inputs: Path, scratch: Path) -> Floats:
    """The set has two cells of normal colon, which can serve both patients."""
    cells = load("colorectal")
    is_tumour = cells.malignant & (cells.table["patient"] == patient).to_numpy()
    cells = cells[is_tumour | (~cells.malignant & with_normal)]

    def run(out: Path) -> None:
        obs = pd.DataFrame({"cell_type": cells.table["label"]})
        adata = anndata.AnnData(cells.values, obs, pd.DataFrame(index=cells.genes))
        adata.write_h5ad(scratch / "matrix.h5ad")
        arguments: list[str | Path] = ["matrix.h5ad", _positions(cells.genes, scratch), out]
        run_peer("infercnvpy", arguments + ["non-malignant"] * with_normal, inputs, scratch)

    path = kept(inputs / f"infercnvpy_{patient}_{with_normal}.tsv", run)
    return pd.read_csv(path, sep="\t")["value"].to_numpy()


def against_dna(inputs: Path, scratch: Path) -> None:
    table = pd.DataFrame()
    for patient in PATIENTS:
        infercnvpy = partial(infercnvpy_by_gene, patient, inputs=inputs, scratch=scratch)
        profiles = {
            "cnv, no normal cells": mean_segments(tumour_cells(patient)),
            "CopyKAT, cell-line mode": copykat_by_gene(patient, inputs, scratch),
            "infercnvpy, no normal cells": infercnvpy(False),
            "infercnvpy, given normal cells": infercnvpy(True),
        }
        table[patient] = pd.Series(profiles).map(partial(correlation_with_dna, patient))
    print(f"\nCorrelation with the DNA, in bins of 10 Mb\n{table.round(3)}", flush=True)


def timed(cells: int, inputs: Path, scratch: Path) -> tuple[Run, Run]:
    """Both read simulated counts, and write an .h5ad with the matrix. Ours also writes a report."""
    matrix = atlas(inputs, cells)
    command = ["score", str(matrix), "--method", "cnv", "--h5ad", "--out", f"out-{cells}"]
    positions = _positions(anndata.read_h5ad(atlas(inputs, _WARM_UP_CELLS)).var_names, scratch)
    arguments: list[str | Path] = [matrix, positions, "out.h5ad", "T", "macrophage"]
    return TODAY.scentropy(command, scratch), run_peer("infercnvpy", arguments, inputs, scratch)


def targets(cells: int = _TIMED_CELLS) -> dict[str, bool]:
    with folders() as (inputs, scratch):
        against_dna(inputs, scratch)
        timed(_WARM_UP_CELLS, inputs, scratch)  # Both programs compile and cache code at first.
        ours, theirs = timed(cells, inputs, scratch)
    print(f"\n{cells:,} cells: cnv {ours}; infercnvpy {theirs}")
    ratio = theirs.seconds / ours.seconds
    return {
        f"calls, clones and matrix are 3 times as fast as infercnvpy ({ratio:.1f})": ratio >= 3,
        "they take less memory": ours.peak_gb < theirs.peak_gb,
    }


def _positions(genes: pd.Index, folder: Path) -> Path:
    genome = place_genes(genes)
    names = [f"chr{name}" if name else None for name in genome.chromosome]
    table = pd.DataFrame({"chromosome": names, "start": genome.start, "end": genome.end}, genes)
    table.to_csv(folder / "positions.tsv", sep="\t")
    return folder / "positions.tsv"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=_TIMED_CELLS)
    for what, met in targets(parser.parse_args().cells).items():
        print(f"{'met' if met else 'MISSED':7}{what}")
