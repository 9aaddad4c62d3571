"""Find the aneuploid cells of each sample of a study, keeping only summaries of its cells.

The cells are clustered by expression (``clusters``). Each cluster is compared along the genome
(``contrast``) with the mix of normal cell types that fits it best (``normal_types``). That gives
each cluster a call (``calls``), the sample a verdict (``judge``), and each cell its own
call (``sample``).
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from workflow_lib._base.errors import examples
from workflow_lib._base.threads import one_thread
from workflow_lib._base.types import Csr, Floats, Ints, Mask
from workflow_lib._method.cnv.calls import ANEUPLOID, CALLS, DIPLOID, Clusters
from workflow_lib._method.cnv.clones import fit_clones
from workflow_lib._method.cnv.clusters import as_counts, find_clusters
from workflow_lib._method.cnv.contrast import Track, expressed_genes
from workflow_lib._method.cnv.genome import FEWEST_GENES, Genome
from workflow_lib._method.cnv.judge import (
    FOUND,
    NONE_FOUND,
    QUIET_GENOMES,
    UNDETERMINED,
    Judgement,
    abstain,
    judge,
)
from workflow_lib._method.cnv.normal_types import NormalTypes, has_normal_types
from workflow_lib._method.cnv.sample import CellCalls, SampleFit
from workflow_lib._method.cnv.saved import packed, recall, unpacked, unpacked_sample
from workflow_lib._method.matrix import row_totals, sum_by

FIT_CELLS = 5000  # Of so many cells of a sample, a clone of 0.5% still has 25.
_FEWEST_CELLS = 20
_ALL_GENES = "Copy number needs the whole transcriptome."
_OTHER_SPECIES = (
    "The built-in normal cell types serve only human and mouse. For another species, name cells "
    "that are known to be normal as the reference."
)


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
    normal: Floats  # the diploid clusters' counts, for species without built-in cell types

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
        tally, total = Counter(fit.verdict for fit in self.samples.values()), len(self.samples)
        if tally[FOUND] == total:
            return f"Aneuploid cells were found in each of the {total} samples."
        parts = [f"Aneuploid cells were found in {tally[FOUND] or 'none'} of the {total} samples."]
        if unsure := [name for name, fit in self.samples.items() if fit.verdict == UNDETERMINED]:
            parts.append(f"The verdict is undetermined for {examples(unsure)}.")
            parts.append(f"The reason for {unsure[0]!r} is: {self.samples[unsure[0]].reason}")
        return " ".join([*parts, QUIET_GENOMES] if tally[NONE_FOUND] else parts)

    @property
    def warnings(self) -> list[str]:
        return [
            f"Sample {name!r}: {fit.warning}" if name else fit.warning
            for name, fit in self.samples.items()
            if fit.warning
        ]

    def mean(self, call: int) -> Floats | None:
        """The mean of the cells with this call, if there are any."""
        return self.sums[call] / self.cells[call] if self.cells[call] else None

    @property
    def overall_mean(self) -> Floats:
        return self.sums.sum(axis=0) / self.cells.sum()

    def call_cells(self, X: Csr, sample: str) -> CellCalls:
        return self.samples[sample].call_cells(X)

    def on_genes(self, columns: Ints) -> "CopyNumber":
        """The model for a matrix whose genes are these columns of the fitted one."""
        samples = {name: fit.on_genes(columns) for name, fit in self.samples.items()}
        return CopyNumber(samples, self.cells, self.sums[:, columns], self.normal[columns])

    def with_segments(self, genome: Genome) -> "CopyNumber":
        samples = {
            name: replace(fit, subclones=fit.subclones and fit.subclones.with_segments(genome))
            for name, fit in self.samples.items()
        }
        return replace(self, samples=samples)

    def to_dict(self) -> dict[str, Any]:
        samples = [[name, packed(fit)] for name, fit in self.samples.items()]
        return packed(self) | {"samples": samples}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "CopyNumber":
        samples = {name: unpacked_sample(fit) for name, fit in stored["samples"]}
        return cls(**unpacked(stored) | {"samples": samples})


def fit_copy_number(
    samples: Iterable[SampleCells],
    genome: Genome,
    *,
    borrowed: CopyNumber | None = None,
    whole_transcriptome: bool = True,
    named_normal: Csr | None = None,
) -> CopyNumber:
    """Judge each sample on its own.

    ``borrowed`` is a saved model, whose samples get their calls again. ``named_normal`` holds cells
    of the whole study that were named as normal, for the samples that have none of their own.
    """
    genes = len(genome.symbol)
    fits: dict[str, SampleFit] = {}
    cells, sums = np.zeros(len(CALLS), int), np.zeros((len(CALLS), genes))
    normal = np.zeros(genes) if borrowed is None else borrowed.normal.astype(float)
    lent = None if named_normal is None else _pooled(named_normal)
    if lent is None and not genome.species and normal.any():
        lent = normal.copy()
    with one_thread():
        for sample in samples:
            centroids, labels = find_clusters(sample.X)
            judged = _judged(sample, labels, genome, lent, whole_transcriptome)
            fit = SampleFit.of(centroids, judged, sample.X, labels, genome)
            if borrowed is not None and whole_transcriptome and sample.known_normal is None:
                fit = recall(borrowed.samples.values(), sample.X, fit, labels) or fit
            calls = fit.call_cells(sample.X).call
            diploid = judged.clusters.counts[judged.calls == DIPLOID].sum(axis=0)
            if fit.subclones is None and (aneuploid := sample.X[calls == ANEUPLOID]).nnz:
                baseline = diploid if genome.species else judged.clusters.expected[0]
                fit = replace(fit, subclones=fit_clones(aneuploid, baseline, genome))
                calls = fit.call_cells(sample.X).call
            fits[sample.name] = fit
            cells += np.bincount(calls, minlength=len(CALLS))
            sums += sum_by(calls, sample.X, len(CALLS))
            normal += diploid
    return CopyNumber(fits, cells, sums, normal.astype(np.float32))


def _judged(
    sample: SampleCells, labels: Ints, genome: Genome, lent: Floats | None, is_whole: bool
) -> Judgement:
    sizes = np.bincount(labels)
    counts = sum_by(labels, as_counts(sample.X), len(sizes))
    known = np.zeros(len(labels), bool) if sample.known_normal is None else sample.known_normal
    named = _pooled(sample.X[known]) if known.any() else lent
    columns = expressed_genes(counts, genome, has_normal_types(genome) if genome.species else None)
    types = NormalTypes(columns, genome) if genome.species else None
    if types is not None:
        expected = np.array([types.expected(own) for own in counts])
    else:  # Without named cells, the evidence that is shown is against the sample's other cells.
        expected = counts.sum(axis=0) - counts if named is None else np.tile(named, (len(sizes), 1))
    clusters = Clusters(sizes, counts, expected, Track(columns, genome))
    if not is_whole:
        return abstain(clusters, f"The matrix holds only selected genes. {_ALL_GENES}")
    if len(columns) < FEWEST_GENES:
        reason = f"Fewer than {FEWEST_GENES:,} genes are expressed. {_ALL_GENES}"
        return abstain(clusters, reason)
    if named is None and types is None:
        return abstain(clusters, _OTHER_SPECIES)
    if named is None and len(np.unique(row_totals(sample.X))) < _FEWEST_CELLS:
        return abstain(clusters, f"There are fewer than {_FEWEST_CELLS} different cells.")
    return judge(clusters, types, named, np.bincount(labels, known) > sizes / 2)


def _pooled(X: Csr) -> Floats:
    return np.asarray(as_counts(X).sum(axis=0, dtype=float)).ravel()
