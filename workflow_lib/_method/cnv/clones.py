"""A sample's clones: their copy number, and the rule that gives any aneuploid cell its clone."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import scipy

from workflow_lib._base.types import Csr, Floats, Ints, Mask
from workflow_lib._method.cnv import splits
from workflow_lib._method.cnv.bins import excess, genome_bins, only
from workflow_lib._method.cnv.calls import USUAL_AMPLITUDE, Z_HINT
from workflow_lib._method.cnv.clusters import as_counts
from workflow_lib._method.cnv.contrast import Contrast, Track, expressed_genes
from workflow_lib._method.cnv.genome import Genome
from workflow_lib._method.cnv.normal_types import NormalTypes, has_normal_types
from workflow_lib._method.cnv.segments import segmented
from workflow_lib._method.cnv.splits import Z_SPLIT, Stretches
from workflow_lib._method.matrix import sum_by

NO_CLONE = -1
NORMAL_CELLS = -2  # They can share a cluster with aneuploid cells of the same type.
_FEWEST_CELLS, _SMALLEST_SHARE = 10, 0.01
# A group is a weak copy if its own changes are this many times as strong in another group. A
# doublet's are about twice as strong, and those of a clone's ancestor are equally strong.
_STRONGER = 4 / 3
_ONE_CHROMOSOME = 0.15  # The loss of an average autosome is measured at about this amplitude.


@dataclass(frozen=True, eq=False)
class Clones:
    """The clones are numbered from the largest down. A group of cells is a clone, a weak copy of
    one, or normal cells."""

    means: Floats  # each gene's mean log value in the aneuploid cells
    bins: Ints  # each gene's bin, or -1 for a gene that is not used
    weights: Floats  # bins x groups
    offsets: Floats  # an entry a group
    clone_of_group: Ints
    sizes: Ints  # each clone's fitted cells
    ratios: Floats  # clones x genes: log2 ratios to normal cells
    steps: Floats  # clones x genes: the mean ratio of each gene's segment, once that is filled in

    def assign(self, X: Csr, aneuploid: Mask) -> Ints:
        """Each cell's clone, NO_CLONE or NORMAL_CELLS. It depends on no other cell."""
        clone = np.where(aneuploid, 0, NO_CLONE).astype(np.int16)
        if len(self.offsets) > 1:
            values = excess(X[aneuploid], self.means, self.bins, len(self.weights))
            clone[aneuploid] = self.clone_of_group[(values @ self.weights + self.offsets).argmax(1)]
        return clone

    def on_genes(self, columns: Ints) -> "Clones":
        by_gene = "means", "bins", "ratios", "steps"
        return replace(self, **{name: getattr(self, name)[..., columns] for name in by_gene})

    def columns(self, genome: Genome) -> Ints:
        """The genes that are used, in genome order."""
        return genome.order[self.bins[genome.order] >= 0]

    def with_segments(self, genome: Genome) -> "Clones":
        """Fill in the steps. They take longer than the clones, and no cell's call needs them."""
        columns, steps = self.columns(genome), np.zeros_like(self.ratios)
        steps[:, columns] = [segmented(own, columns, genome) for own in self.ratios[:, columns]]
        # Expression shows no absolute copy number, so the median gene's is taken as normal.
        usual = np.median(steps[:, columns], axis=1, keepdims=True) * (self.bins >= 0)
        return replace(self, ratios=self.ratios - usual, steps=steps - usual)

    def is_same(self, at: int, others: "Clones", other: int, genome: Genome) -> bool:
        """Whether a clone and one of another sample pass for one, by the test that splits them."""
        stretches = Stretches(np.minimum(self.bins, others.bins), len(self.weights), genome)
        ratios = (self.ratios[at] - others.ratios[other])[stretches.columns]
        return stretches.evidence(ratios) < Z_SPLIT


def fit_clones(X: Csr, normal: Floats, genome: Genome) -> Clones:
    """``X`` holds a sample's aneuploid cells, and ``normal`` its diploid cells' pooled counts.

    In human and mouse, ``normal`` may be all zeros.
    """
    counts, (table, bin_of_gene) = as_counts(X), genome_bins(genome)
    columns = _genes_to_use(counts.sum(axis=0).A1, normal, bin_of_gene >= 0, genome)
    bins, means = only(columns, bin_of_gene), X.mean(axis=0).A1.astype(np.float32)
    track, stretches = Track(columns, genome), Stretches(bins, len(table), genome)
    types = NormalTypes(columns, genome) if genome.species else None
    values, half = (excess(X, means, own, len(table)) for own in (bins, only(columns[::2], bins)))
    fewest = max(_FEWEST_CELLS, int(_SMALLEST_SHARE * X.shape[0]))

    groups = splits.split(values, half, counts, track, stretches, fewest)
    while True:
        groups = splits.refined(values, groups, fewest)
        pools, sizes = sum_by(groups, counts, 1), np.bincount(groups)
        expected = [normal if types is None else types.expected(pool, normal) for pool in pools]
        contrasts = list(map(track.compare, pools, expected))
        ranked, clone_of_group = _ranked(contrasts, sizes)
        if (pair := _pair_to_join(pools[ranked], sizes[ranked], track, stretches)) is None:
            break
        groups[groups == ranked[pair[1]]] = ranked[pair[0]]
        groups = np.unique(groups, return_inverse=True)[1]

    ratios = np.zeros((len(ranked), len(means)), np.float32)
    ratios[:, columns] = [contrasts[group].log_ratios for group in ranked]
    rule = splits.discriminant(values, groups)
    return Clones(means, bins, *rule, clone_of_group, sizes[ranked], ratios, np.zeros_like(ratios))


def _genes_to_use(pooled: Floats, normal: Floats, usable: Mask, genome: Genome) -> Ints:
    """The best expressed in normal cells. Choosing by the tumour would hide part of each change."""
    if genome.species:
        usable = usable & has_normal_types(genome)
        normal = NormalTypes(np.flatnonzero(usable & (pooled > 0)), genome).expected(pooled, normal)
    return expressed_genes(normal[None], genome, usable)


def _ranked(contrasts: list[Contrast], sizes: Ints) -> tuple[Ints, Ints]:
    """The groups that are clones, from the largest down, and what each group is."""
    # These products measure each group's changes (rows) in every group (columns).
    patterns = np.array([one.pattern / one.response for one in contrasts])
    strengths = patterns @ np.array([one.log_ratios for one in contrasts]).T
    own = strengths.diagonal()
    is_normal = np.array([one.z < Z_HINT and one.ceiling < USUAL_AMPLITUDE for one in contrasts])
    is_clone = (strengths.max(axis=1) <= _STRONGER * own) & ~is_normal | (own == own.max())
    order = np.lexsort((-own, -sizes))
    ranked = order[is_clone[order]]
    clone_of_group = np.where(is_normal, NORMAL_CELLS, NO_CLONE).astype(np.int16)
    clone_of_group[ranked] = range(len(ranked))
    return ranked, clone_of_group


def _pair_to_join(
    pools: Floats, sizes: Ints, track: Track, stretches: Stretches
) -> tuple[int, int] | None:
    """Two groups that are one clone, if there are any."""
    pairs = list(combinations(range(len(pools)), 2))
    if not pairs:
        return None
    contrasts = [track.compare(pools[a], pools[b]) for a, b in pairs]
    # An early split may have passed through a clone, whose parts then do not differ.
    z = [stretches.evidence(one.log_ratios) for one in contrasts]
    if min(z) < Z_SPLIT:
        return pairs[np.argmin(z)]
    # Groups are also joined if they differ by less than one chromosome, and by less than they do
    # from the sample's average cell. A varied tumour is thus described by its main branches.
    amplitudes = [one.amplitude for one in contrasts]
    to_average_cell = scipy.spatial.distance.squareform(amplitudes) @ sizes / sizes.sum()
    closest = pairs[np.argmin(amplitudes)]
    is_slight = min(amplitudes) < min(_ONE_CHROMOSOME, *to_average_cell[list(closest)])
    return closest if is_slight else None
