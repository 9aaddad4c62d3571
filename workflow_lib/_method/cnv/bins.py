"""Sum each cell's expression in bins along the genome. A cell's sums depend on that cell alone."""

from itertools import pairwise

import numpy as np
import pandas as pd

from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._method.cnv.genome import Genome
from workflow_lib._method.matrix import sum_in_slots, with_values

BIN_SIZE = 10_000_000
# The autosomes' lengths in whole megabases, on GRCh38 and GRCm38.
_LENGTHS = {
    "human": "248 242 198 190 181 170 159 145 138 133 135 133 114 107 101 90 83 80 58 64 46 50",
    "mouse": "195 182 160 156 151 149 145 129 124 130 122 120 120 124 104 98 94 90 61",
}
_CAP = 3.0  # A log value counts up to this far above its mean, so that no gene dominates a bin.


def genome_bins(genome: Genome) -> tuple[pd.DataFrame, Ints]:
    """The bins' `chromosome`, `start` and `end`, and each gene's bin, or -1 if it has none.

    Human and mouse always have the same bins. Another species' end at its last genes.
    """
    usable = genome.order
    lengths = pd.Series(genome.end[usable]).groupby(genome.chromosome[usable], sort=False).max()
    if genome.species:
        megabases = enumerate(_LENGTHS[genome.species].split(), 1)
        lengths = pd.Series({str(number): int(length) * 10**6 for number, length in megabases})
    rows: list[tuple[str, int, int]] = []
    of_gene = np.full(len(genome.symbol), -1, np.int32)
    for chromosome, length in lengths.items():
        starts = np.arange(max(round(length / BIN_SIZE), 1)) * BIN_SIZE
        genes = usable[genome.chromosome[usable] == chromosome]
        of_gene[genes] = len(rows) + np.searchsorted(starts[1:], genome.start[genes], "right")
        rows += [(f"chr{chromosome}", *ends) for ends in pairwise([*starts, int(length)])]
    return pd.DataFrame(rows, columns=["chromosome", "start", "end"]), of_gene


def only(genes: Ints, bins: Ints) -> Ints:
    """The bins of these genes, and -1 for all others."""
    return np.where(np.isin(np.arange(len(bins)), genes), bins, -1).astype(np.int32)


def sum_in_bins(values: Floats | None, bins: Ints, bin_count: int) -> Floats:
    """Each bin's sum of the genes' values, or without values its number of genes."""
    return np.bincount(bins + 1, values, 1 + bin_count)[1:].astype(np.float32)


def excess(X: Csr, means: Floats, bins: Ints, bin_count: int) -> Floats:
    """Cells x bins: the summed log values, scaled to the total of ``means``, minus their sums."""
    capped = np.minimum(X.data, (means + _CAP).astype(np.float32).take(X.indices), dtype=np.float32)
    sums = sum_in_slots(with_values(X, capped), bins, bin_count)
    usual = sum_in_bins(means, bins, bin_count)
    return sums * (usual.sum() / sums.sum(axis=1, keepdims=True).clip(1e-9)) - usual
