"""One plain model of single-cell reads for every series, and the effects planted in it.

A cell's level of a gene is that of its kind, times noise. The gene is captured or missed according
to that level, and its reads are Poisson. docs/demo.md describes each effect.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from zlib import crc32

import numpy as np
import pandas as pd

from workflow_lib._base.types import Floats
from workflow_lib._method.cnv.normal_types import normal_types
from workflow_lib._read.genome import shipped_positions

# What an effect adds, in each state, to the standard deviation of a gene's natural logarithm.
_EMBRYO_NOISE = {"2-cell": 0.1, "4-cell": 0.2, "8-cell": 0.3, "Morulae": 0.4, "blastocyst": 0.5}
_LINEAGE_NOISE = {"hESC": 0, "NPC": 0.3, "DEC": 0.35, "TB": 0.4, "HFF": 0.45, "EC": 0.5}
_HOURLY_NOISE = {"00hb4s": 0, "12h": 0.1, "24h": 0.2, "36h": 0.3, "72h": 0.4, "96h": 0.5}
_AFTER_BLASTOCYST = dict.fromkeys(_LINEAGE_NOISE | _HOURLY_NOISE, _EMBRYO_NOISE["blastocyst"])
_ADDED_NOISE = {
    "disorder": {"malignant": 0.8},
    "development": _EMBRYO_NOISE | _AFTER_BLASTOCYST,
    "lineages": _LINEAGE_NOISE | _HOURLY_NOISE,
    "treatment": {
        **{"diagnosis": 0.9, "3_months_TKI": 0.6, "6_months_TKI": 0.3},
        **{"1_year_TKI": 0, "18_months_TKI": 0.4, "5_years_TKI": 0.8},
    },
}
EFFECTS = ("cell_types", "copy_number", "stemness", *_ADDED_NOISE)

# The stem genes fall by equal factors, from the zygote to the last of the lineages.
_STEM_GENE_FALL = 20
_ORDER = (*_EMBRYO_NOISE, *_LINEAGE_NOISE)
_MATURITY = {kind: step / len(_ORDER) for step, kind in enumerate(_ORDER, 1)}

_AUTOSOMES = [str(number) for number in range(1, 23)]
_GAIN, _LOSS = 1.5, 0.5  # a third copy, and one of two
# Every patient's malignant cells have these, and a gain and a loss of their own.
_SHARED_CHANGES = {"7": _GAIN, "8": _GAIN, "3": _LOSS, "10": _LOSS}

AWKWARD_GENES = ["MARCH1", "MARCH2", "1-Dec", "MARCH1", "MARCH2"]  # as in the melanoma file
_CODING_GENES = 20_000  # The table of positions lists about this many coding genes first.
_CHANGED_SHARE, _TRADED_SHARE, _STEM_SHARE = 0.1, 0.15, 0.1  # of the genes
_SILENT_SHARE = 2e-7  # the share of the reads for a gene that no normal cell type expresses
_TYPICAL_KILOBASES = 2.0
_TYPICAL_READS = 50  # for each gene, if a million reads are shared among 20,000

# These are standard deviations of natural logarithms.
_NOISE, _DEPTH_SPREAD, _LENGTH_SPREAD = 0.6, 0.2, 0.5
_TYPE_SPREAD, _UNIT_SPREAD, _UNIT_NOISE_SPREAD = 1.0, 0.1, 0.05


@dataclass(frozen=True)
class Reads:
    """One cell's reads of each gene, in the units that GEO's files use."""

    counts: Floats
    kilobases: Floats
    millions: float  # the cell's depth

    def rpkm(self) -> Floats:
        return np.round(self.counts / self.kilobases / self.millions, 3)

    def log_tpm(self) -> Floats:
        """log2(TPM / 10 + 1)."""
        return np.round(np.log2(self.rpkm() * _TYPICAL_KILOBASES / 10 + 1), 4)

    def expected_counts(self) -> Floats:
        """The counts are fractional, as when a short gene shares reads with others."""
        return np.round(self.counts * np.minimum(1, self.kilobases), 2)


class Tissue:
    """Every draw is seeded by its name, so an effect that is turned off changes no other.

    ``effects`` turns all on or all off, or gives multiples of the sizes of those that it names.
    """

    def __init__(self, gene_count: int, effects: bool | Mapping[str, float], seed: int) -> None:
        multiples = dict.fromkeys(EFFECTS, effects) if isinstance(effects, bool) else effects
        self.effects = {name: float(multiples.get(name, 1)) for name in EFFECTS}
        self._seed = seed
        self.genes = _draw_genes(gene_count, self.random("genes"))

    def random(self, name: str) -> np.random.Generator:
        return np.random.default_rng([self._seed, crc32(name.encode())])

    def reads(self, cells: pd.DataFrame, part: slice, dropout: float) -> Iterator[Reads]:
        """Draw that part of the genes for each cell, from its kind, its state and its unit.

        ``dropout`` is the level at which a cell of typical depth misses a gene half the time.
        """
        profile, noise = cache(self.profile), cache(self.noise)
        kilobases, noisiness = self.genes[["kilobases", "noisiness"]].to_numpy()[part].T
        for name, kind, state, unit in cells[["kind", "state", "unit"]].itertuples():
            rng = self.random(f"cell {name}")
            depth = rng.lognormal(0, _DEPTH_SPREAD)
            reach = np.sqrt(3) * noise(state, unit)  # half the width of a uniform distribution
            deviations = noisiness * rng.uniform(-reach, reach, len(noisiness))
            level = profile(kind, unit)[part] * np.exp(deviations)
            captured = rng.random(len(level)) < level / (level + dropout / depth)
            # Noise raises the mean level by sinh(reach) / reach. Undo that to keep the total.
            per_kilobase = depth * _TYPICAL_READS / _TYPICAL_KILOBASES * reach / np.sinh(reach)
            counts = rng.poisson(captured * level * kilobases * per_kilobase).astype(float)
            yield Reads(counts, kilobases, depth)

    def noise(self, state: str, unit: str) -> float:
        """The standard deviation of a gene's natural logarithm among such cells."""
        added = sum(self.effects[name] * _ADDED_NOISE[name].get(state, 0) for name in _ADDED_NOISE)
        return (_NOISE + added) * self.random(f"noise {unit}").lognormal(0, _UNIT_NOISE_SPREAD)

    def profile(self, kind: str, unit: str) -> Floats:
        """Each gene's level in that kind of cell of that unit. Their mean is 1."""
        levels = self._levels(kind)
        levels *= self.random(f"unit {unit}").lognormal(0, _UNIT_SPREAD, len(levels))
        if kind == "malignant":
            levels *= self._doses(unit) ** self.effects["copy_number"]
        return levels / levels.mean()

    def _levels(self, kind: str) -> Floats:
        rng, count = self.random(f"type {kind}"), len(self.genes)
        levels = self.genes["abundance"].to_numpy()
        changes = np.exp(rng.normal(0, _TYPE_SPREAD, count) * (rng.random(count) < _CHANGED_SHARE))
        if kind == "malignant":
            # Swapping genes' levels makes a very different cell with as many detected genes.
            traded = rng.random(count) < _TRADED_SHARE
            changes[traded] *= rng.permutation(levels[traded]) / levels[traded]
        changes **= self.effects["cell_types"]
        fall = _STEM_GENE_FALL ** (self.effects["stemness"] * _MATURITY.get(kind, 0))
        changes[self.genes["is_stem"]] /= fall
        return changes * levels

    def _doses(self, patient: str) -> Floats:
        """Each gene's dose in the patient's malignant cells, where diploid is 1."""
        others = [name for name in _AUTOSOMES if name not in _SHARED_CHANGES]
        gained, lost = self.random(f"clone {patient}").choice(others, 2, replace=False)
        changes = pd.Series(_SHARED_CHANGES | {gained: _GAIN, lost: _LOSS})
        return changes.reindex(self.genes["chromosome"], fill_value=1).to_numpy()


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
        kilobases=np.round(_TYPICAL_KILOBASES * rng.lognormal(0, _LENGTH_SPREAD, count), 3),
        noisiness=rng.uniform(0.25, 1.75, count),
        is_stem=rng.random(count) < _STEM_SHARE,
    )
