"""Sum each cell's expression in bins along the genome. A cell's sums depend on that cell alone."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
from numba import float32, int32, int64, uint32, void

from workflow_lib._base.types import Csr, Floats, Ints, Mask
from workflow_lib._method.cnv.genome import Genome
from workflow_lib._method.jit import kernel, read_only
from workflow_lib._method.matrix import VALUE_TYPES, kernel_arrays

BIN_SIZE = 10_000_000
# The autosomes' lengths in whole megabases, on GRCh38 and GRCm38.
_LENGTHS = {
    "human": "248 242 198 190 181 170 159 145 138 133 135 133 114 107 101 90 83 80 58 64 46 50",
    "mouse": "195 182 160 156 151 149 145 129 124 130 122 120 120 124 104 98 94 90 61",
}
_CAP = 3.0  # A log value counts up to this far above its mean, so that no gene dominates a bin.
_LEVELS = 5  # Genes are ranked into this many levels of expression, to correct for depth.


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


@dataclass(frozen=True, eq=False)
class Baseline:
    """The mean log values that cells are compared with. Both arrays have an entry a gene."""

    means: Floats
    bins: Ints  # -1 for a gene that is left out
    bin_count: int

    @classmethod
    def on(cls, genes: Ints, means: Floats, bin_of_gene: Ints, bin_count: int) -> "Baseline":
        bins = np.full_like(bin_of_gene, -1)
        bins[genes] = bin_of_gene[genes]
        return cls(means, bins, bin_count)

    def excess(self, X: Csr, cells: Mask | slice = slice(None)) -> Floats:
        """Cells x bins: the summed log values, minus the baseline's at the cell's own depth.

        A shallow cell loses its weakly expressed genes first. So each level of expression is
        scaled separately, by the cell's total at that level over the whole genome.
        """
        if X.shape[1] != len(self.means):
            raise ValueError(
                f"The model is of {len(self.means)} genes, the matrix of {X.shape[1]}."
            )
        slots, caps, shares = self._tables
        rows = np.arange(X.shape[0], dtype=np.int64)[cells]
        sums = np.zeros((len(rows), self.bin_count + _LEVELS + 1), np.float32)
        _add_capped(*kernel_arrays(X), rows, slots, caps, sums)
        by_bin, by_level = sums[:, : self.bin_count], sums[:, self.bin_count : -1]
        depth = by_level.sum(axis=1, keepdims=True) / self.means[self.bins >= 0].sum()
        return (by_bin - by_level @ shares) / depth.clip(1e-9)

    @cached_property
    def _tables(self) -> tuple[Ints, Floats, Floats]:
        """Each gene's two sums and its cap, and the share of each level that lies in each bin."""
        used = self.bins >= 0
        means, bins = self.means[used], self.bins[used]
        levels = np.searchsorted(np.quantile(means, np.arange(1, _LEVELS) / _LEVELS), means)
        slots = np.full((len(used), 2), self.bin_count + _LEVELS, np.int32)
        slots[used] = np.column_stack([bins, self.bin_count + levels])
        shares = np.zeros((_LEVELS, self.bin_count), np.float32)
        np.add.at(shares, (levels, bins), means)
        shares /= shares.sum(axis=1, keepdims=True).clip(1e-9)
        return slots, (self.means + _CAP).astype(np.float32), shares


@kernel(
    [
        void(
            *map(read_only, (value, uint32, int64, int64)),
            read_only(int32, 2),
            read_only(float32),
            float32[:, ::1],
        )
        for value in VALUE_TYPES
    ]
)
def _add_capped(
    data: Floats, indices: Ints, indptr: Ints, rows: Ints, slots: Ints, caps: Floats, sums: Floats
) -> None:
    for at, row in enumerate(rows):
        values, genes = data[indptr[row] : indptr[row + 1]], indices[indptr[row] : indptr[row + 1]]
        own = sums[at]
        for k in range(len(values)):
            value = min(float32(values[k]), caps[genes[k]])
            own[uint32(slots[genes[k], 0])] += value
            own[uint32(slots[genes[k], 1])] += value
