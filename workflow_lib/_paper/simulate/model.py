"""One plain model of single-cell reads for every series, and the effects planted in it.

A cell's level of a gene is that of its kind, times noise. The gene is captured or missed according
to that level, and its reads are Poisson. docs/demo.md describes each effect.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from zlib import crc32

import numpy as np
import pandas as pd

from workflow_lib._base.types import Floats
from workflow_lib._method.cnv.normal_types import normal_types
from workflow_lib._read.genome import shipped_positions

# What each state adds to the standard deviation of a gene's natural logarithm between cells.
_MALIGNANT_NOISE = 0.8
_EMBRYO_NOISE = {"2-cell": 0.1, "4-cell": 0.2, "8-cell": 0.3, "Morulae": 0.4, "blastocyst": 0.5}
_LINEAGE_NOISE = {  # on top of the blastocyst's
    **{"hESC": 0, "NPC": 0.3, "DEC": 0.35, "TB": 0.4, "HFF": 0.45, "EC": 0.5},
    **{"00hb4s": 0, "12h": 0.1, "24h": 0.2, "36h": 0.3, "72h": 0.4, "96h": 0.5},
}
_TREATMENT_NOISE = {
    **{"diagnosis": 0.9, "3_months_TKI": 0.6, "6_months_TKI": 0.3},
    **{"1_year_TKI": 0, "18_months_TKI": 0.4, "5_years_TKI": 0.8},
}
# The stem genes fall by equal factors, from the zygote to the last of these.
_STEM_GENE_FALL = 20
_ORDER = (*_EMBRYO_NOISE, "hESC", "NPC", "DEC", "TB", "HFF", "EC")
_MATURITY = {kind: step / len(_ORDER) for step, kind in enumerate(_ORDER, 1)}

AWKWARD_GENES = ["MARCH1", "MARCH2", "1-Dec", "MARCH1", "MARCH2"]  # as in the melanoma file

# Spreads are standard deviations of natural logarithms.
_LENGTH_SPREAD = 0.5
_TYPE_SPREAD = 1.0
_CHANGED_SHARE, _TRADED_SHARE, _STEM_SHARE = 0.1, 0.15, 0.1  # of the genes
_UNIT_SPREAD = 0.1
_SILENT_SHARE = 2e-7  # the share of the reads for a gene that no normal cell type expresses
TYPICAL_KILOBASES = 2.0

_CODING_GENES = 20_000  # The table of positions lists about this many coding genes first.
_AUTOSOMES = [str(number) for number in range(1, 23)]
_GAIN, _LOSS = 1.5, 0.5  # a third copy, and one of two
# Every patient's malignant cells have these, and a gain and a loss of their own.
_SHARED_CHANGES = {"7": _GAIN, "8": _GAIN, "3": _LOSS, "10": _LOSS}

_GENOME_GENES = 20_000  # Fewer genes count as a sample of these, so values keep their range.
_NOISE = 0.6
_UNIT_NOISE_SPREAD = 0.05
_DEPTH_SPREAD = 0.2
_TYPICAL_READS = 1e6
_VALUES_PER_BLOCK = 2**21


@dataclass(frozen=True)
class Effects:
    """Each is a multiple of the size stated in this package: 1 plants it, and 0 is its null."""

    cell_types: float = 1
    disorder: float = 1
    copy_number: float = 1
    development: float = 1
    lineages: float = 1
    stemness: float = 1
    treatment: float = 1

    @classmethod
    def of(cls, given: bool | Mapping[str, float]) -> "Effects":
        """From the configuration: all on, all off, or the multiples of those that it names."""
        return cls(*[float(given)] * len(fields(cls))) if isinstance(given, bool) else cls(**given)

    def added_noise(self, state: str) -> float:
        stage = "blastocyst" if state in _LINEAGE_NOISE else state
        return (
            self.disorder * _MALIGNANT_NOISE * (state == "malignant")
            + self.development * _EMBRYO_NOISE.get(stage, 0)
            + self.lineages * _LINEAGE_NOISE.get(state, 0)
            + self.treatment * _TREATMENT_NOISE.get(state, 0)
        )

    def stem_gene_level(self, kind: str) -> float:
        return _STEM_GENE_FALL ** -(self.stemness * _MATURITY.get(kind, 0))


class Tissue:
    """Every draw is seeded by its name, so an effect that is turned off changes no other."""

    def __init__(self, gene_count: int, effects: Effects, seed: int) -> None:
        self.effects, self._seed = effects, seed
        self.genes = _draw_genes(gene_count, self.random("genes"))
        self._levels: dict[str, Floats] = {}

    def random(self, name: str) -> np.random.Generator:
        return np.random.default_rng([self._seed, crc32(name.encode())])

    def profile(self, kind: str, unit: str) -> Floats:
        """Each gene's level in that kind of cell of that unit. Their mean is 1."""
        if kind not in self._levels:
            self._levels[kind] = self._levels_of(kind)
        levels = self.random(f"unit {unit}").lognormal(0, _UNIT_SPREAD, len(self.genes))
        levels *= self._levels[kind]
        if kind == "malignant":
            levels *= self.copies(unit)
        return levels / levels.mean()

    def copies(self, patient: str) -> Floats:
        """For each gene, its dose in the patient's malignant cells, where diploid is 1."""
        others = [name for name in _AUTOSOMES if name not in _SHARED_CHANGES]
        gained, lost = self.random(f"clone {patient}").choice(others, 2, replace=False)
        changes = pd.Series(_SHARED_CHANGES | {gained: _GAIN, lost: _LOSS})
        doses = changes.reindex(self.genes["chromosome"], fill_value=1).to_numpy()
        return doses**self.effects.copy_number

    def _levels_of(self, kind: str) -> Floats:
        rng, count = self.random(f"type {kind}"), len(self.genes)
        levels = self.genes["abundance"].to_numpy()
        changes = np.exp(rng.normal(0, _TYPE_SPREAD, count) * (rng.random(count) < _CHANGED_SHARE))
        if kind == "malignant":
            # Swapping genes' levels makes a very different cell with as many detected genes.
            traded = rng.random(count) < _TRADED_SHARE
            changes[traded] *= rng.permutation(levels[traded]) / levels[traded]
        changes **= self.effects.cell_types
        changes[self.genes["is_stem"]] *= self.effects.stem_gene_level(kind)
        return changes * levels


def _draw_genes(count: int, rng: np.random.Generator) -> pd.DataFrame:
    """The genes come in random order, so that any slice of them covers the genome."""
    table = shipped_positions("human").drop_duplicates("symbol").set_index("symbol")
    table = table[table["chromosome"].isin([*_AUTOSOMES, "X"]) & ~table.index.isin(AWKWARD_GENES)]
    chosen = rng.choice(table.index[: max(count, _CODING_GENES)], count, replace=False)
    # The method cnv compares cells with the normal cell types, so levels start from their mean.
    shares = np.exp2(normal_types().astype(float))
    mean = (shares - shares.min(axis=None)).mean(axis=1)  # The table adds a constant to each share.
    return table.loc[chosen, ["chromosome"]].assign(
        abundance=mean.reindex(map(str.upper, chosen), fill_value=0).to_numpy() + _SILENT_SHARE,
        kilobases=np.round(TYPICAL_KILOBASES * rng.lognormal(0, _LENGTH_SPREAD, count), 3),
        noisiness=rng.uniform(0.25, 1.75, count),
        is_stem=rng.random(count) < _STEM_SHARE,
    )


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
    # Noise raises the mean level by sinh(reach) / reach. Dividing by that keeps the cell's total.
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
