"""One plain model of single-cell reads, for every series.

Each cell type changes a random share of the genes, all types in the same way. Nothing makes one
type more disordered than another or puts types in an order, so simulated data can show that the
workflow runs, and never that a claim holds.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from workflow_lib._base.types import Floats

_GENOME_GENES = 20_000  # fewer genes are a sample of a genome, so values keep their usual range
_GENE_SPREAD = 1.8  # spreads are standard deviations of natural logarithms
_TYPE_SPREAD = 1.5
_CHANGED_SHARE = 0.2
_DEPTH_SPREAD = 0.4
_LENGTH_SPREAD = 0.5
_NOISE_SHAPE = 3.0  # of a gamma distribution with mean 1
_TYPICAL_READS = 1e6
_TYPICAL_KILOBASES = 2.0
_VALUES_PER_BLOCK = 2**21


@dataclass(frozen=True)
class Genes:
    names: list[str]
    abundance: Floats  # about 1 on average
    kilobases: Floats

    def __getitem__(self, part: slice) -> "Genes":
        return Genes(self.names[part], self.abundance[part], self.kilobases[part])


@dataclass(frozen=True)
class Reads:
    """Consecutive genes x all cells, with the units that GEO's files use."""

    counts: Floats
    kilobases: Floats  # a column
    millions: Floats  # each cell's depth

    def rpkm(self) -> Floats:
        return np.round(self._per_kilobase_and_million(), 3)

    def log_tpm(self) -> Floats:
        """log2(TPM / 10 + 1)."""
        return np.round(np.log2(self._per_kilobase_and_million() * _TYPICAL_KILOBASES / 10 + 1), 4)

    def expected_counts(self) -> Floats:
        """Fractional, as when a short gene shares reads with others."""
        return np.round(self.counts * np.minimum(1, self.kilobases), 2)

    def _per_kilobase_and_million(self) -> Floats:
        return self.counts / self.kilobases / self.millions


def draw_genes(count: int, rng: np.random.Generator) -> Genes:
    return Genes(
        names=[f"SIM{number:05}" for number in range(1, count + 1)],
        abundance=rng.lognormal(-(_GENE_SPREAD**2) / 2, _GENE_SPREAD, count),
        kilobases=np.round(_TYPICAL_KILOBASES * rng.lognormal(0, _LENGTH_SPREAD, count), 3),
    )


def draw_reads(
    genes: Genes, cell_types: Iterable[object], dropout: float, rng: np.random.Generator
) -> Iterator[Reads]:
    """Draw cells of the given types, a block of genes at a time.

    ``dropout`` is the abundance at which a cell of typical depth misses a gene half the time.
    """
    type_of_cell, types = pd.factorize(pd.Series(list(cell_types)))
    shape = (len(genes.names), len(types))
    changes = np.where(rng.random(shape) < _CHANGED_SHARE, rng.lognormal(0, _TYPE_SPREAD, shape), 1)
    profiles = genes.abundance[:, None] * changes
    profiles /= profiles.mean(axis=0)
    depth = rng.lognormal(0, _DEPTH_SPREAD, len(type_of_cell))
    step = max(1, _VALUES_PER_BLOCK // len(depth))
    for first in range(0, len(profiles), step):
        kilobases = genes.kilobases[first : first + step, None]
        level = profiles[first : first + step].take(type_of_cell, axis=1) * depth
        captured = np.nonzero(rng.random(level.shape) * (level + dropout) < level)
        mean = level[captured] * kilobases[captured[0], 0] / _TYPICAL_KILOBASES
        noise = rng.gamma(_NOISE_SHAPE, 1 / _NOISE_SHAPE, mean.size)
        counts = np.zeros(level.shape)
        counts[captured] = rng.poisson(mean * noise * _TYPICAL_READS / _GENOME_GENES)
        yield Reads(counts, kilobases, depth * _TYPICAL_READS / 1e6)
