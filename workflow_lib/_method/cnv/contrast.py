"""Compare two groups of cells along the genome.

The genes that set two cell types apart are scattered, so a gene's log ratio says nothing of its
neighbours'. Copy number moves neighbours together. The covariance of neighbours' log ratios is
thus the mean square of the copy-number difference, free of cell type and of sampling noise.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workflow_lib._base.types import Floats, Ints, Mask
from workflow_lib._method.cnv.genome import Genome

GENES = 8000
_FEWEST_GENES = 500  # So many are taken even if unexpressed, so that genes have neighbours.
# Two genes are neighbours if they lie on one arm, between these shares of all the genes apart. That
# is from just beyond a gene family to the length of an average arm.
_NEAREST, _FARTHEST = 0.002, 0.03
_CLIP = 1.0  # In log2 this is one lost copy of two. Larger differences mostly come from cell type.
_TREND_STEPS = 4
# Human chromosome 19, the richest in GC and Alu repeats, rises in damaged cells. Its ratios are
# reported, but they do not count as evidence.
UNRELIABLE_ARMS = ("19p", "19q")


@dataclass(frozen=True, eq=False)
class Contrast:
    """How one group of cells differs from another along the genome."""

    ratios: Floats  # clipped log2 ratios with their trends removed
    pattern: Floats  # at each gene, the sum of its neighbours' ratios
    response: float  # the share of a real change that clipping and zeros leave in the ratios
    z: float  # of the neighbours' covariance, against shuffled gene order
    error: float  # the standard error of the squared amplitude

    @property
    def log_ratios(self) -> Floats:
        """Each gene's log2 ratio, on a scale where a region's mean is its copy-number change."""
        return self.ratios / self.response

    @property
    def amplitude(self) -> float:
        """The root mean square of the copy-number difference, in log2."""
        return float(np.sqrt(max(self.z, 0) * self.error))

    @property
    def ceiling(self) -> float:
        """The largest amplitude that the data leave possible."""
        return float(np.sqrt((max(self.z, 0) + 2) * self.error))

    def along(self, other: "Contrast") -> tuple[float, float]:
        """The amplitude here of the other's gains and losses, and its standard error."""
        unit = other.ratios @ other.pattern * self.response / other.response / other.amplitude
        error = self.ratios.std() * np.linalg.norm(other.pattern) / unit
        return float(self.ratios @ other.pattern / unit), float(error or np.inf)


def expressed_genes(groups: Floats, genome: Genome, allowed: Mask | None = None) -> Ints:
    """The columns that are best expressed throughout the groups, in genome order."""
    columns = genome.order if allowed is None else genome.order[allowed[genome.order]]
    counts = groups[:, columns]
    totals = np.maximum(counts.sum(axis=1), 1)
    level = np.sqrt(totals) @ np.log(counts / totals[:, None] + 5e-6)
    wanted = np.clip(counts.any(axis=0).sum(), _FEWEST_GENES, GENES)
    return columns[np.sort(np.argsort(-level, kind="stable")[:wanted])]


class Track:
    """Genes along the genome, on which groups' summed counts are compared."""

    def __init__(self, columns: Ints, genome: Genome) -> None:
        self.columns = columns
        start = genome.start[columns]
        self._arm, arms = pd.factorize(genome.arm[columns])
        self.arms: list[str] = arms.tolist()
        self._first = np.searchsorted(self._arm, self._arm)
        self._stop = np.searchsorted(self._arm, self._arm, side="right")
        near, far = (round(share * len(columns)) for share in (_NEAREST, _FARTHEST))
        self._edges = [self._shifted(by) for by in (-far, 1 - near, near, far + 1)]
        for edge in self._edges:
            edge[np.isin(genome.arm[columns], UNRELIABLE_ARMS)] = 0
        self._pairs = self.around(np.ones(len(columns))).sum() / 2
        # Some protocols and damaged cells favour long or GC-rich genes, which lie together on the
        # genome. The spacing of the genes stands in for their GC content.
        left, right = self._shifted(-near), np.minimum(self._shifted(near), self._stop - 1)
        spacing = (start[right] - start[left]) / np.maximum(right - left, 1)
        self._traits = np.log(1000 + np.abs([spacing, genome.end[columns] - start]))

    def around(self, values: Floats) -> Floats:
        """The sum over each gene's neighbours. Its own value has no part in it."""
        total = np.append(0, np.cumsum(values))
        far_left, left, right, far_right = (total[edge] for edge in self._edges)
        return left - far_left + far_right - right

    def compare(self, group: Floats, other: Floats) -> Contrast:
        a, b = group[self.columns].astype(float), other[self.columns].astype(float)
        if min(a.sum(), b.sum()) < 1:
            return Contrast(a * 0, a * 0, 1.0, 0.0, 1.0)  # There are no counts to compare.
        half_a_count = 0.5 / min(a.sum(), b.sum())
        a, b = a / a.sum() + half_a_count, b / b.sum() + half_a_count
        ratios, kept = self._detrended(np.log2(a / b), np.log2(a * b))
        # The added half count hides changes in the genes that have few counts.
        seen = 1 - half_a_count / max(a, b, key=lambda rates: np.mean(1 / rates))
        response = max(float(np.mean(kept * seen)), 0.01)
        pattern = self.around(ratios)
        # In a shuffled gene order, each pair's product has mean 0 and the pairs are uncorrelated.
        spread = max(float(np.sqrt(ratios**2 @ self.around(ratios**2) / 2)), 1e-9)
        z = float(ratios @ pattern / 2 / spread)
        return Contrast(ratios, pattern, response, z, spread / self._pairs / response**2)

    def by_arm(self, contrast: Contrast) -> tuple[Floats, Floats]:
        """Each arm's log2 ratio to the median arm, and its z against shuffled gene order."""
        genes = np.bincount(self._arm)
        means = np.bincount(self._arm, contrast.ratios) / genes
        means -= np.median(means[self._arm])
        return means / contrast.response, means * np.sqrt(genes) / contrast.ratios.std()

    def _detrended(self, ratios: Floats, level: Floats) -> tuple[Floats, Floats]:
        """Remove the trends with level, length and spacing by Huber's regression.

        Returns the clipped residuals, and for each the share of a real change that is left in it.
        """
        level = level - level.mean()
        terms = np.vstack([np.ones(len(level)), level, level**2, self._traits])
        solver = np.linalg.pinv(terms @ terms.T, hermitian=True) @ terms
        ratios, trend = ratios - np.median(ratios), np.zeros(len(terms))
        for _ in range(_TREND_STEPS):
            trend += solver @ (ratios - trend @ terms).clip(-_CLIP, _CLIP)
        clipped = (ratios - trend @ terms).clip(-_CLIP, _CLIP)
        # A gain raises a gene's level too, so the trend with level takes away some of it.
        kept = (np.abs(clipped) < _CLIP) * (1 - trend[1] - 2 * trend[2] * level)
        return clipped - (solver @ clipped) @ terms, kept

    def _shifted(self, by: int) -> Ints:
        return np.clip(np.arange(len(self.columns)) + by, self._first, self._stop)
