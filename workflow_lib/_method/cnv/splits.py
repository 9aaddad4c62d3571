"""Divide a sample's aneuploid cells into groups that differ in copy number.

Clustering cells and then testing the clusters on the same genes finds clones in noise. So the
genes are dealt alternately into two halves. The first proposes a split and the stretch of a
chromosome where its sides differ. The split is kept only if the second half confirms that.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._method.cnv.contrast import Track
from workflow_lib._method.cnv.genome import Genome
from workflow_lib._method.matrix import sum_by

SMALLEST_CHANGE = 0.25  # This log2 ratio is a little under that of a fifth copy beside four.
SHORTEST_STRETCH = 0.0075  # This share of the genes is a little under the smallest autosome's.
UNRELIABLE = ("19p", "19q")
Z_SPLIT = 5
_ONE_CHROMOSOME = 0.15  # The loss of an average autosome is measured at about this amplitude.
_FEWEST_CELLS, _SMALLEST_SHARE = 10, 0.01
_PROPOSALS = 3  # This many stretches, and as many principal components, are tried on each group.
_ROUNDS = 10
_ERRORS = 2.5  # A bin's mean counts as zero within this many standard errors of it.


class Stretches:
    """Every run of neighbouring bins on a chromosome that has enough genes to be tested."""

    def __init__(self, columns: Ints, bins: Ints, genome: Genome) -> None:
        """``columns`` are in genome order, and ``bins`` has an entry for each of them."""
        edges = np.flatnonzero(np.diff(bins, prepend=-1, append=-1))
        first, stop = (edges[side] for side in np.triu_indices(len(edges), 1))
        chromosomes = genome.chromosome[columns]
        kept = (chromosomes[first] == chromosomes[stop - 1]) & (
            stop - first >= SHORTEST_STRETCH * len(columns)
        )
        kept &= ~np.isin(genome.arm[columns], UNRELIABLE)[first]
        self._first, self._stop = first[kept], stop[kept]
        self.chromosome = chromosomes[self._first]
        self.first_bin, self.stop_bin = bins[self._first], bins[self._stop - 1] + 1

    def evidence(self, ratios: Floats) -> float:
        """The z, on the second half of the genes, of the first half's clearest change.

        The noise is the scatter among genes, so a change of cell state gives no evidence however
        many cells share it. A change that is too small to be one of copy number gives 0.
        """
        ratios = ratios - np.median(ratios)
        (proposed, weight), (confirmed, genes) = (self._means(ratios, half) for half in (0, 1))
        best = np.argmax(np.abs(proposed) * np.sqrt(weight) * (np.abs(proposed) >= SMALLEST_CHANGE))
        change = confirmed[best] * np.sign(proposed[best])
        if change < SMALLEST_CHANGE:
            return 0.0
        return float(change * np.sqrt(genes[best]) / ratios[1::2].std())

    def _means(self, ratios: Floats, half: int) -> tuple[Floats, Ints]:
        totals = np.append(0, np.cumsum(ratios[half::2]))
        first, stop = (self._first + 1 - half) // 2, (self._stop + 1 - half) // 2
        return (totals[stop] - totals[first]) / (stop - first), stop - first


def find_groups(
    whole: Floats, half: Floats, counts: Csr, track: Track, stretches: Stretches
) -> Ints:
    """Each cell's group. ``whole`` is cells x bins, and ``half`` the same of the first half."""
    labels = np.zeros(len(whole), int)
    fewest = max(_FEWEST_CELLS, int(_SMALLEST_SHARE * len(labels)))

    def split(cells: Ints) -> None:
        if len(cells) < 2 * fewest:
            return
        own, first_half = counts[cells], half[cells]
        cuts = [_refined(first_half, cut) for cut in _proposals(first_half, stretches, fewest)]
        z = [stretches.evidence(log_ratios(track, *sum_by(cut, own, 2))) for cut in cuts]
        for at in sorted(np.flatnonzero(np.array(z) >= Z_SPLIT), key=lambda at: -z[at]):
            # The split has been confirmed, so all genes may now help to place the cells.
            side = _refined(whole[cells], cuts[at], fewest) == 1
            if side.any():
                labels[cells[side]] = labels.max() + 1
                split(cells[side])
                split(cells[~side])
                return

    split(np.arange(len(labels)))
    while True:
        labels = _refined(whole, labels, fewest)
        pair = _pair_to_join(sum_by(labels, counts, 1), track, stretches)
        if pair is None:
            return labels
        labels = np.unique(np.where(labels == pair[1], pair[0], labels), return_inverse=True)[1]


def log_ratios(track: Track, pool: Floats, other: Floats) -> Floats:
    contrast = track.compare(pool, other)
    return contrast.ratios / contrast.response


def discriminant(values: Floats, labels: Ints) -> tuple[Floats, Floats]:
    """Weights (bins x groups) and offsets that score a cell for each group.

    These are nearest shrunken centroids: only the bins where a group stands out count.
    """
    sizes = np.bincount(labels)
    centre = values.mean(axis=0)
    means = (np.eye(len(sizes), dtype=values.dtype)[labels].T @ values) / sizes[:, None] - centre
    variance = (values.var(axis=0) - sizes @ means**2 / len(values)).clip(1e-6)
    noise = variance * (1 / sizes - 1 / len(values))[:, None]
    means *= (1 - _ERRORS**2 * noise / (means**2).clip(1e-12)).clip(0)
    weights = means / variance
    return weights.T.astype(np.float32), np.log(sizes) - (weights * (centre + means / 2)).sum(
        axis=1
    )


def _pair_to_join(pools: Floats, track: Track, stretches: Stretches) -> tuple[int, int] | None:
    """The two closest groups that are one clone.

    An early split may have passed through a clone. Also, a difference that is slight both in
    itself and beside the sample's largest is variation within a clone.
    """
    pairs = list(combinations(range(len(pools)), 2))
    amplitudes = np.array([track.compare(pools[a], pools[b]).amplitude for a, b in pairs])
    slight = min(_ONE_CHROMOSOME, amplitudes.max(initial=0) / 2)
    for at in np.argsort(amplitudes):
        ratios = log_ratios(track, *pools[list(pairs[at])])
        if amplitudes[at] < slight or stretches.evidence(ratios) < Z_SPLIT:
            return pairs[at]
    return None


def _refined(values: Floats, labels: Ints, fewest: int = 1) -> Ints:
    """Move each cell to the group that it fits best, and dissolve groups that get too small."""
    for _ in range(_ROUNDS):
        weights, offsets = discriminant(values, labels)
        scores = values @ weights + offsets
        sizes = np.bincount(scores.argmax(axis=1), minlength=len(offsets))
        scores = scores[:, sizes >= min(fewest, sizes.max())]
        previous, labels = labels, np.unique(scores.argmax(axis=1), return_inverse=True)[1]
        if np.array_equal(previous, labels):
            break
    return labels


def _proposals(values: Floats, stretches: Stretches, fewest: int) -> Iterator[Ints]:
    """Cuts along the leading principal components, and the stretches whose bins covary most."""
    covariance = np.cov(values, rowvar=False)
    scale = np.sqrt(covariance.diagonal()).clip(1e-3)
    components = np.linalg.eigh(covariance / np.outer(scale, scale))[1][:, -_PROPOSALS:]
    for component in components.T:
        yield _cut(values @ (component / scale), fewest)
    first, stop = stretches.first_bin, stretches.stop_bin
    summed = np.pad(covariance.cumsum(axis=0).cumsum(axis=1), (1, 0))
    alone = np.append(0, np.cumsum(scale**2))
    together = summed[stop, stop] - 2 * summed[first, stop] + summed[first, first]
    ranked = np.argsort(-together / (alone[stop] - alone[first]))
    best_of_each = np.sort(np.unique(stretches.chromosome[ranked], return_index=True)[1])
    for at in ranked[best_of_each[:_PROPOSALS]]:
        yield _cut(values[:, first[at] : stop[at]].sum(axis=1), fewest)


def _cut(scores: Floats, fewest: int) -> Ints:
    """The two sides of the threshold that leaves the least variance within them."""
    ordered = np.sort(scores) - scores.mean()
    below = np.arange(fewest, len(scores) - fewest + 1)
    between = np.cumsum(ordered)[below - 1] ** 2 / (below * (len(scores) - below))
    return (scores - scores.mean() >= ordered[below[between.argmax()]]).astype(int)
