"""Ways to split cells into a low and a high group, without labels.

Disorder proposes the splits and ranks them. Correlation, which depth hardly sways, draws the lines.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from workflow_lib._base.types import Csr, Floats, Ints, Mask
from workflow_lib._method.entropy import scentropy
from workflow_lib._method.settings import Settings

_START_SHARES = (0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95)
_CELLS_PER_NEIGHBOUR = 30  # so that a neighbourhood fits inside the smallest start
_MOST_ROUNDS = 30
_LEAST_CORRELATION = 1e-6


@dataclass(frozen=True)
class Split:
    high: Mask  # the more disordered group
    correlation: float  # of the two groups' means, corrected for their sizes
    merit: float


@dataclass(frozen=True)
class Search:
    rows: Ints  # the cells that were searched; the arrays below have one entry for each
    cells: Csr
    disorder: Floats
    splits: list[Split]  # best first


def search_splits(X: Csr, settings: Settings, most_cells: int) -> Search:
    """Search a seeded sample of a checked matrix that has at least two distinct cells."""
    rows = _distinct_rows(X, most_cells, settings.seed)
    cells = X[rows]
    # Against an empty reference: the entropy against a group's mean would grow with the group.
    disorder = scentropy(cells, np.zeros(X.shape[1]), bin_width=settings.bin_width)
    with _blas().limit(limits=1):  # threads would change the order of the sums
        similarity = _correlations(cells)
        local_disorder = np.column_stack([disorder, disorder[_neighbours(similarity)]]).mean(axis=1)
        starts = [*_cuts(disorder), *_cuts(local_disorder)]
        ends = [end for start in starts if (end := _regrouped(similarity, start)) is not None]
        distinct = {end.tobytes(): end for end in ends or [_top(disorder, len(rows) // 2)]}
        splits = [_assessed(similarity, disorder, end) for end in distinct.values()]
    return Search(rows, cells, disorder, sorted(splits, key=lambda split: -split.merit))


def high_cells(X: Csr, search: Search) -> Mask:
    """Extend the best split to every cell, by the rule that drew it."""
    high = search.splits[0].high
    unit_cells, columns = _standardized(search.cells)
    axis = _axis(unit_cells[high]) - _axis(unit_cells[~high])
    axis[0] /= math.sqrt(max(np.sum(columns == 0), 1))
    extended = X @ axis[columns] > 0
    extended[search.rows] = high
    return extended


def _distinct_rows(X: Csr, most: int, seed: int) -> Ints:
    """A copy of a cell is no evidence, and would vouch for its twin."""
    found: dict[tuple[bytes, bytes], int] = {}
    for row in np.random.default_rng(seed).permutation(X.shape[0]):
        stored = slice(X.indptr[row], X.indptr[row + 1])
        detected = X.data[stored] != 0
        key = X.indices[stored][detected].tobytes(), X.data[stored][detected].tobytes()
        found.setdefault(key, row)
        if len(found) == most:
            break
    return np.sort(list(found.values()))


def _standardized(cells: Csr) -> tuple[Floats, Ints]:
    """Dense rows of mean 0 and length 1, whose products are correlations; and each gene's column.

    The genes that no cell has are all alike, so they share column 0, which weighs as they do.
    """
    is_seen = np.zeros(cells.shape[1], bool)
    is_seen[cells.indices] = True
    columns = (np.cumsum(is_seen) * is_seen).astype(np.int32)
    scaled = (cells.data / np.abs(cells.data).max()).astype(np.float32, copy=False)  # no overflow
    shape = cells.shape[0], is_seen.sum() + 1
    values = Csr((scaled, columns[cells.indices], cells.indptr), shape=shape).toarray()
    values -= values.sum(axis=1, keepdims=True) / cells.shape[1]
    values[:, 0] *= math.sqrt(np.sum(~is_seen))
    lengths = np.sqrt(np.einsum("ij,ij->i", values, values))
    values /= np.where(lengths > 0, lengths, 1)[:, None]
    return values, columns


def _correlations(cells: Csr) -> Floats:
    """The diagonal is 0, so that every sum leaves the cell itself out."""
    unit_cells, _ = _standardized(cells)
    similarity = (unit_cells @ unit_cells.T).astype(float)
    np.fill_diagonal(similarity, 0)
    return similarity


def _neighbours(similarity: Floats) -> Ints:
    """Deep cells correlate well with every cell, so each is judged against its own average."""
    closeness = similarity / np.maximum(similarity.mean(axis=0), _LEAST_CORRELATION)
    np.fill_diagonal(closeness, -np.inf)
    count = min(max(len(similarity) // _CELLS_PER_NEIGHBOUR, 2), len(similarity) - 1)
    return np.argsort(-closeness, axis=1, kind="stable")[:, :count]


def _cuts(values: Floats) -> list[Mask]:
    return [_top(values, round(len(values) * share)) for share in _START_SHARES]


def _top(values: Floats, count: int) -> Mask:
    return np.argsort(np.argsort(-values, kind="stable")) < count


def _regrouped(similarity: Floats, group: Mask) -> Mask | None:
    """Move each cell to the group it correlates with best, until a state recurs or a group dies."""
    seen: set[bytes] = set()
    while min(group.sum(), (~group).sum()) >= 2:
        if group.tobytes() in seen or len(seen) == _MOST_ROUNDS:
            return group
        seen.add(group.tobytes())
        group = _affinity(similarity, group) > _affinity(similarity, ~group)
    return None


def _affinity(similarity: Floats, group: Mask) -> Floats:
    """Each cell's correlation with the mean that the group would have with endless cells."""
    average = similarity @ group / np.maximum(group.sum() - group, 1)
    return average / math.sqrt(max(average[group].mean(), _LEAST_CORRELATION))


def _axis(unit_cells: Floats) -> Floats:
    """The vector whose product with a standardized cell from outside is its affinity."""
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


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")
