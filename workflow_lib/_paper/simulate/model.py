"""One plain model of single-cell reads, for every series.

A cell's level of a gene is its kind's, times noise. The gene is captured or missed according to
that level, and its reads are Poisson. Disorder is wider noise, and nothing else.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from workflow_lib._base.types import Floats
from workflow_lib._paper.simulate.tissue import TYPICAL_KILOBASES, Tissue

_GENOME_GENES = 20_000  # fewer genes are a sample of a genome, so values keep their usual range
_NOISE = 0.6  # spreads are standard deviations of natural logarithms
_UNIT_NOISE_SPREAD = 0.05
_DEPTH_SPREAD = 0.2
_TYPICAL_READS = 1e6
_VALUES_PER_BLOCK = 2**21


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
        return np.round(np.log2(self._per_kilobase_and_million() * TYPICAL_KILOBASES / 10 + 1), 4)

    def expected_counts(self) -> Floats:
        """Fractional, as when a short gene shares reads with others."""
        return np.round(self.counts * np.minimum(1, self.kilobases), 2)

    def _per_kilobase_and_million(self) -> Floats:
        return self.counts / self.kilobases / self.millions


def draw_reads(
    tissue: Tissue, part: slice, cells: pd.DataFrame, dropout: float, rng: np.random.Generator
) -> Iterator[Reads]:
    """Draw that part of the genes, a block at a time. ``cells`` has a kind, a state and a unit.

    ``dropout`` is the level at which a cell of typical depth misses a gene half the time.
    """
    genes = tissue.genes[part]
    group_of_cell, groups = pd.MultiIndex.from_frame(cells[["kind", "unit"]]).factorize()
    profiles = np.column_stack([tissue.profile(*group)[part] for group in groups]).astype(
        np.float32
    )
    depth = rng.lognormal(0, _DEPTH_SPREAD, len(cells))
    reach = _noise_reach(tissue, cells, rng)
    # Noise adds to a cell's total, which its reads share out. This is its mean.
    reads = depth * _TYPICAL_READS / _GENOME_GENES / (np.sinh(reach) / reach)
    missed = (dropout / depth).astype(np.float32)
    step = max(1, _VALUES_PER_BLOCK // len(cells))
    for first in range(0, len(genes), step):
        block = genes[first : first + step]
        kilobases = block[["kilobases"]].to_numpy()
        noise = 2 * rng.random((len(block), len(cells)), np.float32) - 1
        noise *= block[["noisiness"]].to_numpy(np.float32) * reach.astype(np.float32)
        level = profiles[first : first + step].take(group_of_cell, axis=1) * np.exp(noise)
        gene, cell = np.nonzero(rng.random(level.shape, np.float32) * (level + missed) < level)
        counts = np.zeros(level.shape)
        length = kilobases[gene, 0] / TYPICAL_KILOBASES
        counts[gene, cell] = rng.poisson(level[gene, cell] * length * reads[cell])
        yield Reads(counts, kilobases, depth * _TYPICAL_READS / 1e6)


def _noise_reach(tissue: Tissue, cells: pd.DataFrame, rng: np.random.Generator) -> Floats:
    """For each cell, half the width of the uniform noise on a logarithm."""
    unit_of_cell, units = pd.factorize(cells["unit"])
    spread = _NOISE + cells["state"].map(tissue.effects.added_noise).to_numpy(float)
    return np.sqrt(3) * spread * rng.lognormal(0, _UNIT_NOISE_SPREAD, len(units))[unit_of_cell]
