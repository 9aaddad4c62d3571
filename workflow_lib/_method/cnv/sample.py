"""One sample's clusters with their calls, and the rule that gives any cell its own."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._method.cnv.calls import ANEUPLOID, DIPLOID, UNCERTAIN, Clusters
from workflow_lib._method.cnv.clusters import Centroids
from workflow_lib._method.cnv.genome import Genome
from workflow_lib._method.cnv.judge import Judgement
from workflow_lib._method.cnv.scan import Scan, scan_cells
from workflow_lib._method.matrix import detected_genes

# Log odds. The cluster counts for much: one cell's noise has heavier tails than a normal curve.
_FOR_THE_CLUSTER, _SURE = np.log(10_000), np.log(20)
_FEWEST_DETECTED = 100  # genes. Fewer do not even tell the cluster
_MAD_TO_SD = 1.4826


class CellCalls(NamedTuple):
    call: Ints  # codes into CALLS
    amplitude: Floats  # this and z are the evidence of the cell's cluster
    z: Floats
    cluster: Ints


@dataclass(frozen=True, eq=False)
class SampleFit:
    verdict: str
    reason: str
    columns: Ints  # the variable genes
    # An entry for each cluster:
    means: Ints
    sizes: Ints
    lineages: list[str]
    calls: Ints
    amplitudes: Floats
    z: Floats
    likeness: Floats  # the usual correlation of a cell with its mean
    # A row for each aneuploid cluster:
    patterns: Ints  # over all genes, in 127ths of the largest
    midpoints: Floats  # of the diploid cells' lean and this cluster's
    slopes: Floats  # log odds for each unit of lean and detected gene
    arm_ratios: Floats  # log2
    arm_z: Floats
    arms: list[str]

    @classmethod
    def of(
        cls,
        centroids: Centroids,
        clusters: Clusters,
        judged: Judgement,
        likeness: Floats,
        genome: Genome,
    ) -> "SampleFit":
        clones = [judged.contrasts[at] for at in np.flatnonzero(judged.calls == ANEUPLOID)]
        columns = clusters.track.columns
        patterns = np.zeros((len(clones), len(genome.symbol)), np.int8)
        for row, clone in zip(patterns, clones, strict=True):
            row[columns] = np.round(127 * clone.pattern / np.abs(clone.pattern).max())
        shape = len(clones), 2, len(clusters.track.arms)
        by_arm = np.reshape([clusters.track.by_arm(clone) for clone in clones], shape)
        return cls(
            judged.verdict,
            judged.reason,
            centroids.columns,
            centroids.means,
            clusters.sizes,
            clusters.lineages.tolist(),
            judged.calls.astype(np.int8),
            np.array([one.amplitude for one in judged.contrasts]),
            np.array([one.z for one in judged.contrasts]),
            likeness,
            patterns,
            np.zeros(len(clones)),
            np.zeros(len(clones)),
            by_arm[:, 0],
            by_arm[:, 1],
            clusters.track.arms,
        )

    def __post_init__(self) -> None:
        of_clusters = self.means, self.sizes, self.lineages, self.amplitudes, self.z, self.likeness
        of_clones = self.patterns, self.midpoints, self.slopes, self.arm_ratios, self.arm_z
        for parts, count in (of_clusters, len(self.calls)), (of_clones, len(self.clones)):
            if any(len(part) != count for part in parts):
                raise ValueError("its parts differ in length")

    @cached_property
    def centroids(self) -> Centroids:
        return Centroids(self.columns, self.means)

    @property
    def clones(self) -> Ints:
        return np.flatnonzero(self.calls == ANEUPLOID)

    def calibrated(self, X: Csr, labels: Ints) -> "SampleFit":
        """Learn how far single cells scatter along each clone's pattern."""
        diploid = self.calls[labels] == DIPLOID
        if not (diploid.any() and len(self.clones)):
            return self
        totals = np.maximum(X @ np.ones(X.shape[1], X.dtype), 1e-9)
        leans = (X @ self.patterns.T.astype(X.dtype)).T / totals
        depth = np.sqrt(detected_genes(X))
        midpoints, slopes = [], []
        for clone, lean in zip(self.clones, leans, strict=True):
            low, high = np.median(lean[diploid]), np.median(lean[labels == clone])
            errors = ((lean - np.where(diploid, low, high)) * depth)[diploid | (labels == clone)]
            variance = (_MAD_TO_SD * np.median(np.abs(errors))) ** 2
            midpoints.append((low + high) / 2)
            slopes.append(max(high - low, 0) / variance if variance else 0)
        return replace(self, midpoints=np.array(midpoints, float), slopes=np.array(slopes, float))

    def scan(self, X: Csr) -> Scan:
        return scan_cells(X, self.columns, self.centroids.directions, self.clones, self.patterns)

    def call_cells(self, X: Csr) -> CellCalls:
        """A cell takes its cluster's call, unless its own profile contradicts it."""
        scores, cluster, lean, detected = self.scan(X)
        call = self.calls[cluster]
        if self.slopes.any():
            clone = scores[:, self.clones].argmax(axis=1)
            odds = (lean - self.midpoints[clone]) * self.slopes[clone] * detected
            odds += _FOR_THE_CLUSTER * np.select([call == ANEUPLOID, call == DIPLOID], [1, -1])
            # To lack this clone's changes does not clear a cell of an uncertain cluster.
            own = np.select(
                [odds > _SURE, (odds < -_SURE) & (call != UNCERTAIN)],
                [ANEUPLOID, DIPLOID],
                UNCERTAIN,
            )
            normal = np.flatnonzero(self.calls == DIPLOID)
            other = np.where(odds > 0, self.clones[clone], normal[scores[:, normal].argmax(axis=1)])
            cluster = np.where((own != call) & (own != UNCERTAIN), other, cluster)
            call = own.astype(np.int8)
        call[detected < _FEWEST_DETECTED] = UNCERTAIN
        return CellCalls(call, self.amplitudes[cluster], self.z[cluster], cluster)

    def on_genes(self, columns: Ints) -> "SampleFit":
        slot = np.full(self.patterns.shape[1], -1)
        slot[self.columns] = np.arange(len(self.columns))
        kept = np.flatnonzero(slot[columns] >= 0)
        means = self.means[:, slot[columns][kept]]
        return replace(self, columns=kept, means=means, patterns=self.patterns[:, columns])
