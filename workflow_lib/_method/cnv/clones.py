"""A sample's clones: their copy number, and the rule that gives any aneuploid cell its clone."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from workflow_lib._base.types import Csr, Floats, Ints, Mask
from workflow_lib._method.cnv.bins import Baseline, genome_bins
from workflow_lib._method.cnv.clusters import as_counts
from workflow_lib._method.cnv.contrast import Track, expressed_genes
from workflow_lib._method.cnv.genome import Genome
from workflow_lib._method.cnv.normal_types import NormalTypes, has_normal_types
from workflow_lib._method.cnv.segments import segmented
from workflow_lib._method.cnv.splits import (
    Z_SPLIT,
    Stretches,
    discriminant,
    find_groups,
    log_ratios,
)
from workflow_lib._method.matrix import sum_by

NO_CLONE = -1
# A group is a weak copy if its own changes are this many times as strong in another group. A
# doublet's are about twice as strong, and those of a clone's ancestor are equally strong.
_STRONGER = 4 / 3


@dataclass(frozen=True, eq=False)
class Clones:
    """The clones are numbered from the largest down. A group is a clone or a weak copy of one."""

    means: Floats  # each gene's mean log value in the aneuploid cells
    bins: Ints  # each gene's bin, or -1 for a gene that is not used
    weights: Floats  # bins x groups
    offsets: Floats  # an entry a group
    clone_of_group: Ints
    sizes: Ints  # each clone's fitted cells
    ratios: Floats  # clones x genes: log2 ratios to normal cells
    steps: Floats  # clones x genes: the mean ratio of each gene's segment

    def assign(self, X: Csr, aneuploid: Mask) -> Ints:
        """Each cell's clone, or NO_CLONE. It depends on no other cell."""
        clone = np.where(aneuploid, 0, NO_CLONE).astype(np.int16)
        if len(self.offsets) > 1:
            scores = self._baseline.excess(X, aneuploid) @ self.weights + self.offsets
            clone[aneuploid] = self.clone_of_group[scores.argmax(axis=1)]
        return clone

    def on_genes(self, columns: Ints) -> "Clones":
        by_gene = "means", "bins", "ratios", "steps"
        return replace(self, **{name: getattr(self, name)[..., columns] for name in by_gene})

    def columns(self, genome: Genome) -> Ints:
        """The genes that are used, in genome order."""
        return genome.order[self.bins[genome.order] >= 0]

    def is_same(self, at: int, others: "Clones", other: int, genome: Genome) -> bool:
        """Whether a clone and one of another sample pass for one, by the test that splits them."""
        columns = self.columns(genome)
        columns = columns[others.bins[columns] >= 0]
        ratios = self.ratios[at, columns] - others.ratios[other, columns]
        return Stretches(columns, self.bins[columns], genome).evidence(ratios) < Z_SPLIT

    @cached_property
    def _baseline(self) -> Baseline:
        return Baseline(self.means, self.bins, len(self.weights))


def fit_clones(X: Csr, normal: Floats, genome: Genome) -> Clones:
    """``X`` holds a sample's aneuploid cells, and ``normal`` its diploid cells' pooled counts.

    In human and mouse, ``normal`` may be all zeros.
    """
    counts, everyone = as_counts(X), np.zeros(X.shape[0], int)
    table, bin_of_gene = genome_bins(genome)
    usable = (bin_of_gene >= 0) & (has_normal_types(genome) if genome.species else True)
    columns = expressed_genes(sum_by(everyone, counts, 1) * usable, genome)
    columns = columns[usable[columns]]
    track = Track(columns, genome)

    means = (sum_by(everyone, X, 1)[0] / X.shape[0]).astype(np.float32)
    whole, half = (Baseline.on(columns[::step], means, bin_of_gene, len(table)) for step in (1, 2))
    values = whole.excess(X)
    stretches = Stretches(columns, bin_of_gene[columns], genome)
    groups = find_groups(values, half.excess(X), counts, track, stretches)
    weights, offsets = discriminant(values, groups)

    profiles = _against_normal(sum_by(groups, counts, 1), normal, track, genome)
    steps = np.array([segmented(profile, columns, genome) for profile in profiles])
    # Expression shows no absolute copy number, so the median gene's is taken as normal.
    profiles, steps = (values - np.median(steps, axis=1)[:, None] for values in (profiles, steps))
    strengths = steps @ profiles.T
    is_weak = strengths.max(axis=1) > _STRONGER * strengths.diagonal()
    is_weak[strengths.diagonal().argmax()] = False
    sizes = np.bincount(groups)
    ranked = [at for at in np.lexsort((-strengths.diagonal(), -sizes)) if not is_weak[at]]
    clone_of_group = np.full(len(sizes), NO_CLONE, np.int16)
    clone_of_group[ranked] = range(len(ranked))
    by_gene = np.zeros((2, len(ranked), len(means)), np.float32)
    by_gene[..., columns] = profiles[ranked], steps[ranked]
    return Clones(means, whole.bins, weights, offsets, clone_of_group, sizes[ranked], *by_gene)


def _against_normal(pools: Floats, normal: Floats, track: Track, genome: Genome) -> Floats:
    """Each pool's log2 ratios to the mix of normal cell types that it most resembles."""
    if not genome.species:
        return np.array([log_ratios(track, pool, normal) for pool in pools])
    types = NormalTypes(track.columns, genome)
    profiles = np.array([log_ratios(track, pool, types.expected(pool)) for pool in pools])
    # What sets the sample's diploid cells apart from the table comes from the protocol or the
    # patient, and the clones share some of it. How much is measured on the differences between
    # adjacent genes, from which copy number cancels out.
    bias = log_ratios(track, normal, types.expected(normal))
    shares = np.diff(profiles) @ np.diff(bias) / max(np.diff(bias) @ np.diff(bias), 1e-9)
    return profiles - np.outer(shares, bias)
