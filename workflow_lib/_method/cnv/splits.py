"""Divide a sample's aneuploid cells into groups that differ in copy number.

Clustering cells and then testing the clusters on the same genes finds clones in noise. So the
genes are dealt alternately into two halves. The first proposes a split and the stretch of a
chromosome where its sides differ. The split is kept only if the second half confirms that.
"""

from collections.abc import Iterator

import numpy as np

from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._method.cnv.contrast import UNRELIABLE_ARMS, Track
from workflow_lib._method.cnv.genome import Genome
from workflow_lib._method.matrix import sum_by

_SMALLEST_CHANGE = 0.25  # This log2 ratio is a little under that of a fifth copy beside four.
SHORTEST_STRETCH = 0.0075  # This share of the genes is a little under the smallest autosome's.
Z_SPLIT = 6  # Groups of damaged cells reach a little over 5.
_FEWEST_CELLS, _SMALLEST_SHARE = 10, 0.01
_TRIED = 4  # This many stretches, and as many principal components, are tried on each group.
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
        kept &= ~np.isin(genome.arm[columns], UNRELIABLE_ARMS)[first]
        self._first, self._stop = first[kept], stop[kept]
        self._chromosome = chromosomes[self._first]
        self.first_bin, self.stop_bin = bins[self._first], bins[self._stop - 1] + 1

    def evidence(self, ratios: Floats) -> float:
        """The z, on the second half of the genes, of the first half's clearest changes.

        The noise is the scatter among genes, so a change of cell state gives no evidence however
        many cells share it. Changes that are too small to be of copy number give 0.
        """
        ratios = ratios - np.median(ratios)
        (proposed, weight), (confirmed, genes) = (self._means(ratios, half) for half in (0, 1))
        best = self.best(proposed**2 * weight * (np.abs(proposed) >= _SMALLEST_CHANGE))
        # The clearest stretch is tested alone, then with the next, and so on.
        sums, genes = np.cumsum((np.sign(proposed) * confirmed * genes)[best]), genes[best].cumsum()
        z = sums / np.sqrt(genes) / max(ratios[1::2].std(), 1e-9)
        return float(z[sums / genes >= _SMALLEST_CHANGE].max(initial=0))

    def best(self, merits: Floats) -> Ints:
        """The few stretches of the highest merit, each on another chromosome."""
        ranked = np.argsort(-merits, kind="stable")
        return ranked[np.sort(np.unique(self._chromosome[ranked], return_index=True)[1])[:_TRIED]]

    def _means(self, ratios: Floats, half: int) -> tuple[Floats, Ints]:
        totals = np.append(0, np.cumsum(ratios[half::2]))
        first, stop = (self._first + 1 - half) // 2, (self._stop + 1 - half) // 2
        return (totals[stop] - totals[first]) / (stop - first), stop - first


def find_groups(
    whole: Floats, half: Floats, counts: Csr, track: Track, stretches: Stretches
) -> Ints:
    """Each cell's group. ``whole`` is cells x bins, and ``half`` the same of the first half."""
    labels = np.zeros(len(whole), int)
    fewest = fewest_cells(len(labels))

    def split(cells: Ints) -> None:
        if len(cells) < 2 * fewest:
            return
        own = counts[cells]
        cuts = list(_proposals(half[cells], stretches, fewest))
        z = [stretches.evidence(log_ratios(track, *sum_by(cut, own, 2))) for cut in cuts]
        for at in sorted(np.flatnonzero(np.array(z) >= Z_SPLIT), key=lambda at: -z[at]):
            # The split has been confirmed, so all genes may now help to place the cells.
            side = refined(whole[cells], cuts[at], fewest) == 1
            if side.any():
                labels[cells[side]] = labels.max() + 1
                split(cells[side])
                split(cells[~side])
                return

    split(np.arange(len(labels)))
    return labels


def fewest_cells(cells: int) -> int:
    return max(_FEWEST_CELLS, int(_SMALLEST_SHARE * cells))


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


def refined(values: Floats, labels: Ints, fewest: int = 1) -> Ints:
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
    first, stop = stretches.first_bin, stretches.stop_bin
    summed = np.pad(covariance.cumsum(axis=0).cumsum(axis=1), (1, 0))
    alone = np.append(0, np.cumsum(scale**2))
    together = summed[stop, stop] - 2 * summed[first, stop] + summed[first, first]
    for at in stretches.best(together / (alone[stop] - alone[first])):
        yield _cut(values[:, first[at] : stop[at]].sum(axis=1), fewest)


def _cut(scores: Floats, fewest: int) -> Ints:
    """The two sides of the threshold that leaves the least variance within them."""
    ordered = np.sort(scores) - scores.mean()
    below = np.arange(fewest, len(scores) - fewest + 1)
    between = np.cumsum(ordered)[below - 1] ** 2 / (below * (len(scores) - below))
    return (scores - scores.mean() >= ordered[below[between.argmax()]]).astype(int)
