"""Divide a sample's aneuploid cells into groups that differ in copy number.

Clustering cells and then testing the clusters on the same genes finds clones in noise. So the
genes are dealt alternately into two halves. The first proposes a split and the stretch of a
chromosome where its sides differ. The split is kept only if the second half confirms that.
"""

from collections.abc import Iterator

import numpy as np

from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._method.cnv.bins import sum_in_bins
from workflow_lib._method.cnv.contrast import UNRELIABLE_ARMS, Track
from workflow_lib._method.cnv.genome import Genome

_SMALLEST_CHANGE = 0.25  # This log2 ratio is a little under that of a fifth copy beside four.
SHORTEST_STRETCH = 0.0075  # This share of the genes is a little under the smallest autosome's.
Z_SPLIT = 6  # Groups of damaged cells reach a little over 5.
_TRIED = 4  # This many stretches, and as many principal components, are tried on each group.
_ROUNDS = 10
_ERRORS = 2.5  # A bin's mean counts as zero within this many standard errors of it.


class Stretches:
    """Every run of neighbouring bins on a chromosome that has enough genes to be tested."""

    def __init__(self, bins: Ints, bin_count: int, genome: Genome) -> None:
        """``bins`` has each gene's bin, or -1 for a gene that is not used."""
        self.columns = genome.order[bins[genome.order] >= 0]
        self._bins, self._bin_count = bins[self.columns], bin_count
        # Each bin is represented by its first gene.
        filled, firsts = np.unique(self._bins, return_index=True)
        chromosome, arm = (names[self.columns[firsts]] for names in (genome.chromosome, genome.arm))
        is_reliable = ~np.isin(arm, UNRELIABLE_ARMS)
        first, last = np.nonzero(np.triu(chromosome == chromosome[:, None]) & is_reliable)
        places = np.arange(bin_count)
        members = (filled[first, None] <= places) & (places <= filled[last, None])
        genes = members @ np.bincount(self._bins, minlength=bin_count)
        is_long = genes >= SHORTEST_STRETCH * len(self.columns)
        self.members = members[is_long].astype(np.float32)  # stretches x bins
        self._chromosome = chromosome[first[is_long]]

    def evidence(self, ratios: Floats) -> float:
        """The z, on the second half of the genes, of the first half's clearest changes.

        The noise is the scatter among genes, so a change of cell state gives no evidence however
        many cells share it. Changes that are too small to be of copy number give 0.
        """
        ratios, ones = ratios - np.median(ratios), np.ones(len(ratios))
        proposed = self._sums(ratios, 0) / self._sums(ones, 0)
        merits = proposed**2 * self._sums(ones, 0) * (np.abs(proposed) >= _SMALLEST_CHANGE)
        best = self.best(merits)
        # The clearest stretch is tested alone, then with the next, and so on.
        sums = np.cumsum((np.sign(proposed) * self._sums(ratios, 1))[best])
        genes = np.cumsum(self._sums(ones, 1)[best])
        z = sums / np.sqrt(genes) / max(ratios[1::2].std(), 1e-9)
        return float(z[sums / genes >= _SMALLEST_CHANGE].max(initial=0))

    def best(self, merits: Floats) -> Ints:
        """The few stretches of the highest merit, each on another chromosome."""
        ranked = np.argsort(-merits, kind="stable")
        return ranked[np.sort(np.unique(self._chromosome[ranked], return_index=True)[1])[:_TRIED]]

    def _sums(self, values: Floats, half: int) -> Floats:
        return self.members @ sum_in_bins(values[half::2], self._bins[half::2], self._bin_count)


def split(
    whole: Floats, half: Floats, counts: Csr, track: Track, stretches: Stretches, fewest: int
) -> Ints:
    """Each cell's group. ``whole`` is cells x bins, and ``half`` the same for the first half."""
    labels = np.zeros(len(whole), int)
    if len(whole) < 2 * fewest:
        return labels
    cuts = list(_proposals(half, stretches, fewest))
    total, *pools = np.array([labels + 1, *cuts], counts.dtype) @ counts
    contrasts = [track.compare(pool, (total - pool).clip(0)) for pool in pools]
    z = [stretches.evidence(one.log_ratios) for one in contrasts]
    for at in sorted(np.flatnonzero(np.array(z) >= Z_SPLIT), key=lambda at: -z[at]):
        # The split has been confirmed, so all genes may now help to place the cells.
        if (side := refined(whole, cuts[at], fewest) == 1).any():
            for part in side, ~side:
                within = split(whole[part], half[part], counts[part], track, stretches, fewest)
                labels[part] = 1 + labels.max() + within
            return labels - 1
    return labels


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
    return weights.T, np.log(sizes) - np.sum(weights * (centre + means / 2), axis=1)


def refined(values: Floats, labels: Ints, fewest: int) -> Ints:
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
    components = np.linalg.eigh(covariance / np.outer(scale, scale))[1][:, -_TRIED:]
    for component in components.T:
        yield _cut(values @ (component / scale), fewest)
    members = stretches.members
    together = np.sum((members @ covariance.astype(np.float32)) * members, axis=1)
    for at in stretches.best(together / (members @ scale**2)):
        yield _cut(values @ members[at], fewest)


def _cut(scores: Floats, fewest: int) -> Ints:
    """The two sides of the threshold that leaves the least variance within them."""
    ordered = np.sort(scores) - scores.mean()
    below = np.arange(fewest, len(scores) - fewest + 1)
    between = np.cumsum(ordered)[below - 1] ** 2 / (below * (len(scores) - below))
    return (scores - scores.mean() >= ordered[below[between.argmax()]]).astype(int)
