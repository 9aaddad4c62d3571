"""A reference that does not depend on which population is the majority.

A cell's disorder is its entropy against a reference of zeros. Cutting the cells at several levels
of disorder gives starting groups, which are then refined by correlation, since sequencing depth
hardly affects that. The less disordered group of the best split is the reference. Reading the
other group as malignant fails where a normal type expresses as many genes, or is sequenced deeper.
"""

import math
from dataclasses import dataclass

import numpy as np

from workflow_lib._base.threads import one_thread
from workflow_lib._base.types import Csr, Floats, Ints, Mask
from workflow_lib._method.entropy import scentropy
from workflow_lib._method.inference import auc
from workflow_lib._method.matrix import weighted_mean, with_values
from workflow_lib._method.reference import Reference
from workflow_lib._method.settings import Settings

_SEARCHED_CELLS = 1_000  # The search takes time in proportion to the square of this.
_LEAST_SHARE_MORE_DISORDERED = 0.7
_MOST_CORRELATION = 0.9
_RIVAL_MERIT = 0.5
_START_SHARES = (0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95)
_CELLS_PER_NEIGHBOUR = 30  # A neighbourhood must fit inside the smallest starting group.
_MOST_ROUNDS = 30
_LEAST_CORRELATION = 1e-6
_MAY_BE_REVERSED = (
    "The opposite orientation cannot be ruled out: {}. Check the classes against marker genes, or "
    "use the method 'cnv'."
)


@dataclass(frozen=True)
class Split:
    high: Mask  # the more disordered group
    correlation: float  # of the two groups' means, corrected for their sizes
    merit: float  # see _assessed


@dataclass(frozen=True)
class Search:
    rows: Ints  # the cells that were searched; the arrays below have one entry for each
    cells: Csr
    disorder: Floats
    splits: list[Split]  # best first


def robust_reference(X: Csr, settings: Settings) -> Reference:
    """The means of the low and the high group of a checked matrix, as profile and contrast."""
    search = search_splits(X, settings, _SEARCHED_CELLS)
    cells, high = search.cells, search.splits[0].high
    if len(search.rows) == _SEARCHED_CELLS:
        cells, high = X, _high_cells(X, search)
    doubt = _doubt(search)
    return Reference(
        weighted_mean(cells, ~high),
        "robust",
        contrast=weighted_mean(cells, high),
        cell_count=int(np.sum(~high)),
        warnings=() if doubt is None else (_MAY_BE_REVERSED.format(doubt),),
    )


def _doubt(search: Search) -> str | None:
    best, *others = search.splits
    high_count, low_count = best.high.sum(), np.sum(~best.high)
    share = auc(search.disorder, best.high)
    by_chance = math.sqrt((high_count + low_count + 1) / (12 * high_count * low_count))
    if share < max(_LEAST_SHARE_MORE_DISORDERED, 0.5 + 2 * by_chance):
        return (
            f"the {high_count} high cells are not clearly more disordered than the {low_count} low "
            f"ones (AUC {share:.2f})"
        )
    if best.correlation > _MOST_CORRELATION:
        return (
            f"the low and the high group correlate at {best.correlation:.2f}, so they may be parts "
            "of one population"
        )
    for rival in others:
        is_reversed = rival.high[best.high].mean() < rival.high[~best.high].mean()
        if is_reversed and rival.merit > _RIVAL_MERIT * best.merit:
            return f"a split with the opposite order is {rival.merit / best.merit:.0%} as good"
    return None


def search_splits(X: Csr, settings: Settings, most_cells: int) -> Search:
    """Search a seeded sample of a checked matrix that has at least two distinct cells."""
    rows = _distinct_rows(X, most_cells, settings.seed)
    cells = X[rows]
    # The reference is all zeros, because entropy against a group's mean grows with the group.
    disorder = scentropy(cells, np.zeros(X.shape[1]), bin_width=settings.bin_width)
    with one_thread():
        similarity = _correlations(cells)
        local_disorder = np.column_stack([disorder, disorder[_neighbours(similarity)]]).mean(axis=1)
        starts = [*_cuts(disorder), *_cuts(local_disorder)]
        ends = [end for start in starts if (end := _regrouped(similarity, start)) is not None]
        distinct = {end.tobytes(): end for end in ends or [_top(disorder, len(rows) // 2)]}
        splits = [_assessed(similarity, disorder, end) for end in distinct.values()]
    return Search(rows, cells, disorder, sorted(splits, key=lambda split: -split.merit))


def _high_cells(X: Csr, search: Search) -> Mask:
    """Assign the cells that were not searched to the group that they correlate with best."""
    high = search.splits[0].high
    unit_cells = _standardized(search.cells)
    extended = X @ (_axis(unit_cells[high]) - _axis(unit_cells[~high])) > 0
    extended[search.rows] = high
    return extended


def _distinct_rows(X: Csr, most: int, seed: int) -> Ints:
    """Sample cells without duplicates, whose perfect correlation would look like a group."""
    found: dict[tuple[bytes, bytes], int] = {}
    for row in np.random.default_rng(seed).permutation(X.shape[0]):
        stored = slice(X.indptr[row], X.indptr[row + 1])
        detected = X.data[stored] != 0
        key = X.indices[stored][detected].tobytes(), X.data[stored][detected].tobytes()
        found.setdefault(key, row)
        if len(found) == most:
            break
    return np.sort(list(found.values()))


def _standardized(cells: Csr) -> Floats:
    """Dense rows of mean 0 and length 1, whose dot products are correlations."""
    # Scaling to at most 1 keeps any value from overflowing single precision.
    values = with_values(cells, cells.data / np.abs(cells.data).max()).astype(np.float32).toarray()
    values -= values.mean(axis=1, keepdims=True)
    lengths = np.sqrt(np.einsum("ij,ij->i", values, values))
    values /= np.where(lengths > 0, lengths, 1)[:, None]
    return values


def _correlations(cells: Csr) -> Floats:
    """The diagonal is 0, so that every sum leaves the cell itself out."""
    unit_cells = _standardized(cells)
    similarity = (unit_cells @ unit_cells.T).astype(float)
    np.fill_diagonal(similarity, 0)
    return similarity


def _neighbours(similarity: Floats) -> Ints:
    """Each cell's nearest cells, discounting deep ones, which correlate well with every cell."""
    closeness = similarity / np.maximum(similarity.mean(axis=0), _LEAST_CORRELATION)
    np.fill_diagonal(closeness, -np.inf)
    count = min(max(len(similarity) // _CELLS_PER_NEIGHBOUR, 2), len(similarity) - 1)
    return np.argsort(-closeness, axis=1, kind="stable")[:, :count]


def _cuts(values: Floats) -> list[Mask]:
    return [_top(values, round(len(values) * share)) for share in _START_SHARES]


def _top(values: Floats, count: int) -> Mask:
    return np.argsort(np.argsort(-values, kind="stable")) < count


def _regrouped(similarity: Floats, group: Mask) -> Mask | None:
    """Move cells to the group they correlate with best, until stable. None if a group empties."""
    seen: set[bytes] = set()
    while min(group.sum(), (~group).sum()) >= 2:
        if group.tobytes() in seen or len(seen) == _MOST_ROUNDS:
            return group
        seen.add(group.tobytes())
        group = _affinity(similarity, group) > _affinity(similarity, ~group)
    return None


def _affinity(similarity: Floats, group: Mask) -> Floats:
    """Each cell's correlation with the group's mean, corrected for the noise of a small group."""
    average = similarity @ group / np.maximum(group.sum() - group, 1)
    return average / math.sqrt(max(average[group].mean(), _LEAST_CORRELATION))


def _axis(unit_cells: Floats) -> Floats:
    """The vector whose dot product with a new standardized cell gives that cell's affinity."""
    count, mean = len(unit_cells), unit_cells.mean(axis=0)
    between_members = (count * np.sum(mean**2) - 1) / max(count - 1, 1)
    return mean / math.sqrt(max(between_members, _LEAST_CORRELATION))


def _assessed(similarity: Floats, disorder: Floats, group: Mask) -> Split:
    """Merit is the variance of disorder between the groups, times the distance between them.

    The distance discounts two clones that differ in depth alone. Disorder is squared so that a
    few nearly empty cells do not outweigh the upper end.
    """
    high = group if disorder[group].mean() >= disorder[~group].mean() else ~group
    across, within = (_affinity(similarity, side)[~high].mean() for side in (high, ~high))
    correlation = float(np.clip(across / within, -1, 1)) if within > 0 else 1.0
    gap = np.mean(disorder[high] ** 2) - np.mean(disorder[~high] ** 2)
    return Split(high, correlation, float(high.var() * gap**2 * math.sqrt(1 - correlation)))
