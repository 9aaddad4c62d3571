"""Fit copy number to each sample of a study, keeping only summaries of its cells."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.types import Csr, Floats, Ints, Mask
from workflow_lib._method.cnv import judge
from workflow_lib._method.cnv.calls import ANEUPLOID, CALLS, DIPLOID, Clusters
from workflow_lib._method.cnv.clusters import Centroids, as_counts, find_clusters
from workflow_lib._method.cnv.contrast import Track, expressed_genes
from workflow_lib._method.cnv.genome import FEWEST_GENES, Genome
from workflow_lib._method.cnv.judge import FOUND, NONE_FOUND, UNDETERMINED, Judgement
from workflow_lib._method.cnv.lineages import lineages_of
from workflow_lib._method.cnv.packing import packed, unpacked
from workflow_lib._method.cnv.recall import recall
from workflow_lib._method.cnv.sample import CellCalls, SampleFit
from workflow_lib._method.matrix import sum_by

__all__ = ["CALLS", "FIT_CELLS", "CellCalls", "CopyNumber", "SampleCells", "fit_copy_number"]

FIT_CELLS = 5000  # of a sample. A clone of 0.5% still has 25


@dataclass(frozen=True, eq=False)
class SampleCells:
    name: str
    X: Csr  # log values of at most FIT_CELLS cells
    known_normal: Mask | None = None


@dataclass(frozen=True, eq=False)
class CopyNumber:
    """The means and counts are of the cells that were fitted."""

    samples: dict[str, SampleFit]
    cells: Ints  # for each call
    sums: Floats  # calls x genes, of the log values
    normal: Floats  # the diploid clusters' counts, for other samples to borrow

    @property
    def verdict(self) -> str:
        verdicts = {fit.verdict for fit in self.samples.values()}
        return (
            FOUND if FOUND in verdicts else NONE_FOUND if verdicts == {NONE_FOUND} else UNDETERMINED
        )

    @property
    def reason(self) -> str:
        if len(reasons := {fit.reason for fit in self.samples.values()}) == 1:
            return reasons.pop()
        tally = Counter(fit.verdict for fit in self.samples.values())
        text = (
            f"Of {len(self.samples)} samples, aneuploid cells were found in {tally[FOUND]} and "
            f"none in {tally[NONE_FOUND]}."
        )
        if unsure := [name for name, fit in self.samples.items() if fit.verdict == UNDETERMINED]:
            first = self.samples[unsure[0]]
            text += f" Undetermined: {examples(unsure)}. In {unsure[0]!r}: {first.reason}"
        return f"{text} {judge.QUIET_GENOMES}" if tally[NONE_FOUND] else text

    @property
    def diploid_cells(self) -> int:
        return int(self.cells[DIPLOID])

    @property
    def diploid_mean(self) -> Floats | None:
        return self._mean(DIPLOID)

    @property
    def aneuploid_mean(self) -> Floats | None:
        return self._mean(ANEUPLOID)

    @property
    def overall_mean(self) -> Floats:
        return self.sums.sum(axis=0) / self.cells.sum()

    def call_cells(self, X: Csr, sample: str) -> CellCalls:
        return self.samples[sample].call_cells(X)

    def on_genes(self, columns: Ints) -> "CopyNumber":
        """The model for a matrix whose genes are these columns of the fitted one."""
        samples = {name: fit.on_genes(columns) for name, fit in self.samples.items()}
        return CopyNumber(samples, self.cells, self.sums[:, columns], self.normal[columns])

    def to_dict(self) -> dict[str, Any]:
        samples = [[name, _packed(fit)] for name, fit in self.samples.items()]
        return _packed(self) | {"samples": samples}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "CopyNumber":
        try:
            samples = {name: SampleFit(**_unpacked(fit)) for name, fit in stored["samples"]}
            return cls(**_unpacked(stored) | {"samples": samples})
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"The saved copy-number model is damaged ({error!r}). Save the reference again."
            ) from None

    def _mean(self, call: int) -> Floats | None:
        return self.sums[call] / self.cells[call] if self.cells[call] else None


def fit_copy_number(
    samples: Iterable[SampleCells],
    genome: Genome,
    *,
    seed: int,
    borrowed: CopyNumber | None = None,
    whole_transcriptome: bool = True,
) -> CopyNumber:
    """Judge each sample by its own normal cells, or else by the study's and ``borrowed``'s."""
    genes = len(genome.symbol)
    fits: dict[str, SampleFit] = {}
    waiting: dict[str, _Summary] = {}
    cells, sums = np.zeros(len(CALLS), int), np.zeros((len(CALLS), genes))
    lent = np.zeros(genes) if borrowed is None else borrowed.normal
    normal = np.zeros(genes)
    with threadpool_limits(1):  # so that sums are taken in a fixed order
        for sample in samples:
            summary, labels = _summarise(sample.X, genome, seed)
            unusable = _unusable(summary.clusters, whole_transcriptome)
            judged = unusable or _by_own_cells(sample, summary.clusters, labels)
            if judged.verdict == UNDETERMINED and not unusable and lent.any():
                judged = judge.by_borrowed(summary.clusters, lent)
            fit = summary.fit(judged, genome).calibrated(sample.X, labels)
            recalled = None
            if borrowed is not None and whole_transcriptome and sample.known_normal is None:
                recalled = recall(borrowed.samples.values(), sample.X, fit, labels)
            fits[sample.name] = recalled or fit
            if judged.verdict == UNDETERMINED and not (unusable or recalled):
                waiting[sample.name] = summary
                continue
            calls = fits[sample.name].call_cells(sample.X).call
            cells += np.bincount(calls, minlength=len(CALLS))
            sums += sum_by(calls, sample.X, len(CALLS))
            normal += summary.clusters.counts[judged.calls == DIPLOID].sum(axis=0)
        for name, summary in waiting.items():
            if normal.any():
                fits[name] = summary.fit(judge.by_borrowed(summary.clusters, lent + normal), genome)
            # Its cells are gone by now, so each takes its cluster's call unchecked.
            np.add.at(cells, fits[name].calls, fits[name].sizes)
            np.add.at(sums, fits[name].calls, summary.sums)
    return CopyNumber(fits, cells, sums, (lent + normal).astype(np.float32))


@dataclass(frozen=True, eq=False)
class _Summary:
    centroids: Centroids
    clusters: Clusters
    sums: Floats  # of the log values
    likeness: Floats

    def fit(self, judged: Judgement, genome: Genome) -> SampleFit:
        return SampleFit.of(self.centroids, self.clusters, judged, self.likeness, genome)


def _summarise(X: Csr, genome: Genome, seed: int) -> tuple[_Summary, Ints]:
    centroids, labels = find_clusters(X, genome, seed)
    sizes = np.bincount(labels)
    counts = sum_by(labels, as_counts(X), len(sizes)).astype(np.float32)
    expressed = expressed_genes(counts, genome)
    lineages = lineages_of(counts, expressed, genome)
    clusters = Clusters(sizes, counts, lineages, Track(expressed, genome))
    likeness = centroids.usual_likeness(X, labels)
    sums = sum_by(labels, X, len(sizes)).astype(np.float32)
    return _Summary(centroids, clusters, sums, likeness), labels


def _unusable(clusters: Clusters, whole_transcriptome: bool) -> Judgement | None:
    remedy = "Copy number needs the whole transcriptome."
    if not whole_transcriptome:
        return judge.abstain(clusters, "The matrix holds only selected genes.", remedy)
    if len(clusters.track.columns) < FEWEST_GENES:
        return judge.abstain(clusters, f"Fewer than {FEWEST_GENES:,} genes are expressed.", remedy)
    return None


def _by_own_cells(sample: SampleCells, clusters: Clusters, labels: Ints) -> Judgement:
    if sample.known_normal is None:
        if len(labels) < judge.FEWEST_CELLS:
            return judge.abstain(clusters, f"There are fewer than {judge.FEWEST_CELLS} cells.")
        return judge.by_search(clusters)
    if not sample.known_normal.any():
        return judge.abstain(clusters, "None of the cells named as normal is in this sample.")
    normal = sum_by(sample.known_normal.astype(int), as_counts(sample.X), 2)[1]
    known = np.bincount(labels, sample.known_normal) > clusters.sizes / 2
    return judge.by_known(clusters, normal, known)


def _packed(record: CopyNumber | SampleFit) -> dict[str, Any]:
    return {field.name: packed(getattr(record, field.name)) for field in fields(record)}


def _unpacked(stored: dict[str, Any]) -> dict[str, Any]:
    return {name: unpacked(value) for name, value in stored.items()}
