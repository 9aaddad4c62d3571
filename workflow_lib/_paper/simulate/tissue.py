"""Real human genes, and how much of each a kind of cell expresses on average."""

from zlib import crc32

import numpy as np
import pandas as pd

from workflow_lib._base.types import Floats
from workflow_lib._paper.simulate.effects import Effects
from workflow_lib._read.genome import shipped_positions

AWKWARD_GENES = ["MARCH1", "MARCH2", "1-Dec", "MARCH1", "MARCH2"]  # as in the melanoma file

_GENE_SPREAD = 1.8  # spreads are standard deviations of natural logarithms
_LENGTH_SPREAD = 0.5
_TYPE_SPREAD = 1.0
_CHANGED_SHARE, _TRADED_SHARE, _STEM_SHARE = 0.1, 0.15, 0.1  # of the genes
_UNIT_SPREAD = 0.1
TYPICAL_KILOBASES = 2.0

_CODING_GENES = 20_000  # about; the table lists them first
_AUTOSOMES = [str(number) for number in range(1, 23)]
_GAIN, _LOSS = 1.5, 0.5  # a third copy, and one of two
# Every patient's malignant cells have these, and a gain and a loss of their own.
_SHARED_CHANGES = {"7": _GAIN, "8": _GAIN, "3": _LOSS, "10": _LOSS}

_MARKER_OFF, _MARKER_ON = 0.01, 20  # times the mean gene
_LEUKOCYTE = "PTPRC CD52 CD53 CORO1A LAPTM5"
_MARKERS = {
    "T cell": f"{_LEUKOCYTE} CD2 CD3D CD3E CD3G IL7R",
    "NK cell": f"{_LEUKOCYTE} NKG7 GNLY KLRD1 PRF1",
    "B cell": f"{_LEUKOCYTE} CD19 CD79A CD79B MS4A1",
    "Macrophage": f"{_LEUKOCYTE} TYROBP FCER1G AIF1 CD14 CD163 C1QA C1QB",
    "Dendritic": f"{_LEUKOCYTE} TYROBP FCER1G AIF1 CD1C FLT3",
    "Mast": f"{_LEUKOCYTE} KIT TPSAB1 CPA3 MS4A2",
    "Endothelial": "PECAM1 VWF CDH5 CLDN5",
    "Fibroblast": "COL1A1 COL1A2 DCN FAP",
    "myocyte": "ACTA1 DES MYL2",
}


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
        if kind == "malignant":  # trading levels sets it far apart, with as many genes detected
            traded = (rng.random(count) < _TRADED_SHARE) & (levels != _MARKER_OFF)
            changes[traded] *= rng.permutation(levels[traded]) / levels[traded]
        changes[self.genes.index.isin(_MARKERS.get(kind, "").split())] = _MARKER_ON / _MARKER_OFF
        changes **= self.effects.cell_types
        changes[self.genes["is_stem"]] *= self.effects.stem_gene_level(kind)
        return changes * levels


def _draw_genes(count: int, rng: np.random.Generator) -> pd.DataFrame:
    """The markers, and then other genes in random order: any slice covers the genome."""
    table = shipped_positions("human").drop_duplicates("symbol").set_index("symbol")
    table = table[table["chromosome"].isin([*_AUTOSOMES, "X"])]
    markers = list(dict.fromkeys(" ".join(_MARKERS.values()).split()))
    others = table.index.difference([*markers, *AWKWARD_GENES], sort=False)
    chosen = rng.choice(others[: max(count, _CODING_GENES)], count - len(markers), replace=False)
    genes = table.loc[[*markers, *chosen], ["chromosome"]].assign(
        abundance=rng.lognormal(-(_GENE_SPREAD**2) / 2, _GENE_SPREAD, count),
        kilobases=np.round(TYPICAL_KILOBASES * rng.lognormal(0, _LENGTH_SPREAD, count), 3),
        noisiness=rng.uniform(0.25, 1.75, count),
        is_stem=rng.random(count) < _STEM_SHARE,
    )
    genes.loc[markers, "abundance"] = _MARKER_OFF
    return genes
