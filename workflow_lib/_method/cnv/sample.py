"""One sample's clusters with their calls, and the rule that gives any cell a call of its own.

A cell's *lean* is the mean of an aneuploid cluster's pattern over the genes, weighted by the cell's
expression. It is high in cells that express more of what was gained and less of what was lost.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._method.cnv.calls import ANEUPLOID, DIPLOID, UNCERTAIN
from workflow_lib._method.cnv.clones import NO_CLONE, NORMAL_CELLS, Clones
from workflow_lib._method.cnv.clusters import Centroids
from workflow_lib._method.cnv.genome import Genome
from workflow_lib._method.cnv.judge import Judgement
from workflow_lib._method.cnv.lineages import lineages_of
from workflow_lib._method.matrix import detected_genes, row_totals

# These are log odds. A cell starts out very likely to share its cluster's call, because the noise
# of single cells has much heavier tails than the normal curve that weighs their own evidence.
_FOR_THE_CLUSTER, _SURE = np.log(10_000), np.log(20)
_FEWEST_DETECTED = 100  # A cell with fewer genes cannot even be assigned to a cluster.
_MAD_TO_SD = 1.4826


class CellCalls(NamedTuple):
    call: Ints  # codes into CALLS
    amplitude: Floats  # of the cell's cluster
    z: Floats  # of the cell's cluster
    cluster: Ints
    evidence: Floats  # the amplitude that the cell itself shows of the nearest aneuploid pattern
    clone: Ints  # the number of its clone within the sample, or NO_CLONE


@dataclass(frozen=True, eq=False)
class SampleFit:
    """Saved references store these fields by name, so a new one needs a default."""

    verdict: str
    reason: str
    columns: Ints  # the variable genes
    # These have an entry for each cluster.
    means: Ints
    sizes: Ints
    lineages: list[str]
    calls: Ints
    amplitudes: Floats
    z: Floats
    likeness: Floats  # the usual correlation of a cell with its cluster's mean
    # These have an entry for each aneuploid cluster.
    patterns: Ints  # over all genes, in 127ths of the largest value
    midpoints: Floats  # halfway between the diploid cells' lean and this cluster's
    slopes: Floats  # log odds for each unit of lean and each detected gene
    arm_ratios: Floats  # log2
    arm_z: Floats
    arms: list[str]
    gaps: Floats = field(default_factory=lambda: np.empty(0))  # between those two leans
    subclones: Clones | None = None
    warning: str = ""

    @classmethod
    def of(
        cls, centroids: Centroids, judged: Judgement, X: Csr, labels: Ints, genome: Genome
    ) -> "SampleFit":
        clusters, track = judged.clusters, judged.clusters.track
        aneuploid = np.flatnonzero(judged.calls == ANEUPLOID)
        patterns = np.zeros((len(aneuploid), X.shape[1]), np.int8)
        by_arm = np.zeros((2, len(aneuploid), len(track.arms)))
        for row, at in enumerate(aneuploid):
            pattern = clusters.contrasts[at].pattern
            patterns[row, track.columns] = np.round(127 * pattern / np.abs(pattern).max())
            by_arm[:, row] = track.by_arm(clusters.contrasts[at])
        midpoints, gaps, slopes = _calibration(X, labels, judged, patterns)
        return cls(
            verdict=judged.verdict,
            reason=judged.reason,
            columns=centroids.columns,
            means=centroids.means,
            sizes=clusters.sizes,
            lineages=lineages_of(clusters.counts, track.columns, genome),
            calls=judged.calls.astype(np.int8),
            amplitudes=np.array([one.amplitude for one in clusters.contrasts]),
            z=np.array([one.z for one in clusters.contrasts]),
            likeness=centroids.usual_likeness(X, labels),
            patterns=patterns,
            midpoints=midpoints,
            slopes=slopes,
            arm_ratios=by_arm[0],
            arm_z=by_arm[1],
            arms=track.arms,
            gaps=gaps,
            warning=judged.warning,
        )

    def __post_init__(self) -> None:
        of_clusters = self.means, self.sizes, self.lineages, self.amplitudes, self.z, self.likeness
        of_aneuploid = self.patterns, self.midpoints, self.slopes, self.arm_ratios, self.arm_z
        for parts, count in (of_clusters, len(self.calls)), (of_aneuploid, len(self.aneuploid)):
            if any(len(part) != count for part in parts):
                raise ValueError("its parts differ in length")

    @cached_property
    def centroids(self) -> Centroids:
        return Centroids(self.columns, self.means)

    @property
    def aneuploid(self) -> Ints:
        """The numbers of the aneuploid clusters."""
        return np.flatnonzero(self.calls == ANEUPLOID)

    def call_cells(self, X: Csr) -> CellCalls:
        """A cell takes its cluster's call, unless its own expression contradicts it."""
        if X.shape[1] != (genes := self.patterns.shape[1]):
            raise ValueError(f"The model is of {genes} genes, the matrix of {X.shape[1]}.")
        scores, detected = self.centroids.scores(X), detected_genes(X)
        cluster = scores.argmax(axis=1)
        call, evidence = self.calls[cluster], np.full(len(cluster), np.nan)
        if len(self.aneuploid):
            row = scores[:, self.aneuploid].argmax(axis=1)
            lean = _leans(X, self.patterns, row) - self.midpoints[row]
            if len(self.gaps):  # A typical diploid cell gets 0, an aneuploid one its amplitude.
                evidence = (0.5 + lean / self.gaps[row]) * self.amplitudes[self.aneuploid[row]]
            if self.slopes.any():
                call, cluster = self._checked(scores, row, lean * self.slopes[row] * detected)
        call[detected < _FEWEST_DETECTED] = UNCERTAIN
        clone: Ints = np.full(len(call), NO_CLONE, np.int16)
        if self.subclones is not None:
            clone = self.subclones.assign(X, call == ANEUPLOID)
            call[clone == NORMAL_CELLS], clone[clone == NORMAL_CELLS] = DIPLOID, NO_CLONE
        return CellCalls(call, self.amplitudes[cluster], self.z[cluster], cluster, evidence, clone)

    def on_genes(self, columns: Ints) -> "SampleFit":
        slot = np.full(self.patterns.shape[1], -1)
        slot[self.columns] = np.arange(len(self.columns))
        kept = np.flatnonzero(slot[columns] >= 0)
        return replace(
            self,
            columns=kept,
            means=self.means[:, slot[columns][kept]],
            patterns=self.patterns[:, columns],
            subclones=self.subclones and self.subclones.on_genes(columns),
        )

    def _checked(self, scores: Floats, row: Ints, odds: Floats) -> tuple[Ints, Ints]:
        """Each cell's call and cluster, given its own log odds of having the pattern in ``row``.

        A cell whose call is reversed changes its cluster too.
        """
        nearest = scores.argmax(axis=1)
        usual = self.calls[nearest]
        odds += _FOR_THE_CLUSTER * np.select([usual == ANEUPLOID, usual == DIPLOID], [1, -1])
        # A cell of an uncertain cluster that lacks this pattern may still have another.
        is_diploid = (odds < -_SURE) & (usual != UNCERTAIN)
        call = np.select([odds > _SURE, is_diploid], [ANEUPLOID, DIPLOID], UNCERTAIN)
        diploid = np.flatnonzero(self.calls == DIPLOID)
        nearest_diploid = diploid[scores[:, diploid].argmax(axis=1)]
        other = np.where(odds > 0, self.aneuploid[row], nearest_diploid)
        is_reversed = (call != usual) & (call != UNCERTAIN)
        return call.astype(np.int8), np.where(is_reversed, other, nearest)


def _leans(X: Csr, patterns: Ints, rows: Ints) -> Floats:
    """Each cell's lean on one row of the patterns, which are laid end to end for one product."""
    starts = np.repeat((rows * X.shape[1]).astype(np.int32), np.diff(X.indptr))
    shifted = Csr((X.data, X.indices + starts, X.indptr), (X.shape[0], patterns.size))
    return shifted @ patterns.ravel().astype(X.dtype) / np.maximum(row_totals(X), 1e-9)


def _calibration(X: Csr, labels: Ints, judged: Judgement, patterns: Ints) -> Floats:
    """The midpoint, gap and slope of each aneuploid cluster, from the lean of single cells."""
    diploid, depth = judged.calls[labels] == DIPLOID, np.sqrt(detected_genes(X))
    leans = (X @ patterns.T.astype(X.dtype)).T / np.maximum(row_totals(X), 1e-9)
    found = np.zeros((3, len(patterns)))
    for row, at in enumerate(np.flatnonzero(judged.calls == ANEUPLOID)):
        lean, own = leans[row], labels == at
        high = np.median(lean[own])
        if not diploid.any():  # Single cells are then not checked against their cluster's call.
            gap, slope = _expected_gap(X[own], judged.clusters.expected[at], patterns[row]), 0.0
        else:
            gap = high - np.median(lean[diploid])
            errors = ((lean - high + gap * diploid) * depth)[diploid | own]
            variance = (_MAD_TO_SD * np.median(np.abs(errors))) ** 2
            slope = max(gap, 0) / variance if variance else 0.0
        found[:, row] = high - gap / 2, gap if gap > 0 else np.nan, slope
    return found


def _expected_gap(X: Csr, expected: Floats, pattern: Ints) -> float:
    """How far the cells' lean would fall if their genes had the ranks expected of normal cells."""
    genes = np.flatnonzero(expected)
    sums = np.asarray(X.sum(axis=0, dtype=float)).ravel()
    normal = np.sort(sums[genes])[expected[genes].argsort().argsort()]
    return (sums[genes] - normal) @ pattern[genes] / sums.sum()
