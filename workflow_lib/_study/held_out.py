"""Entropies against a reference that the cell's own patient or sample did not help to make.

A cell lies closer to a mean that contains it than a new cell of the same kind would. Without
holding out, the group that supplies the reference has the lowest entropy even if nothing differs.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workflow_lib._base.threads import map_on_threads
from workflow_lib._base.types import Csr, Floats, Ints, Mask
from workflow_lib._data.dataset import Dataset, with_rows
from workflow_lib._method.cnv.calls import DIPLOID
from workflow_lib._method.entropy import scentropy
from workflow_lib._method.mixture import fit_mixture
from workflow_lib._method.reference import Reference, Scores
from workflow_lib._method.settings import Settings

_FOLDS = 5
_MOST_FITTED_SCORES = 20_000
# The other units can stand in for the largest if they supply this many cells, or this share.
_ENOUGH_CELLS, _ENOUGH_SHARE = 10, 0.1


def reference_weights(
    reference: Reference, scores: Scores, settings: Settings, named: Mask | None
) -> Floats:
    """Each cell's weight in the reference, from 0 to 1. ``named`` is the user's reference group."""
    if reference.origin in ("intrinsic", "robust"):
        is_robust = reference.origin == "robust"
        fitted = scores.score[:: len(scores.score) // _MOST_FITTED_SCORES + 1]
        components = settings.selection_components
        mixture = fit_mixture(fitted, components, settings.seed, equal_widths=is_robust)
        if is_robust:
            return (mixture.assign(scores.score)[0] == 0).astype(float)
        return mixture.closeness_to_lowest(scores.score).round(3)
    if reference.origin == "diploid":
        return np.asarray(scores.call == DIPLOID, dtype=float)
    if reference.origin == "given" and named is not None:
        return named.astype(float)
    return np.full(len(scores.score), float(reference.origin == "overall"))


def held_out(
    cells: pd.DataFrame, logged: Dataset, weights: ArrayLike, settings: Settings
) -> pd.DataFrame:
    """Replace the entropies of ``grouped_cells``, which has a row for each cell of ``logged``.

    The units are dealt into folds, and each fold is scored against the reference cells of the
    others. A unit that supplies the whole reference cannot be held out, and is marked so.
    """
    weights = np.asarray(weights, dtype=float)
    shown = (cells["group"].notna() & cells["split"].notna()).to_numpy()
    each_cell = np.arange(len(cells))
    units = pd.factorize(cells["unit"], sort=True)[0] if (cells["unit"] != "").any() else each_cell
    cells = cells.assign(plain_scentropy=cells["scentropy"], weight=weights, is_held_out=True)
    supplied = np.bincount(units, weights)
    if not supplied[units[shown]].any():  # No compared unit helped to make the reference.
        return cells
    if supplied.sum() - supplied.max() < min(_ENOUGH_CELLS, _ENOUGH_SHARE * supplied.sum()):
        # One unit is nearly the whole reference. It is drawn by holding out its cells instead.
        cells["is_held_out"] = units != supplied.argmax()
        units, weights = each_cell, np.where(cells["is_held_out"], 0, weights)
    if np.count_nonzero(weights) < 2:
        return cells
    folds = _folds(units, weights, settings.seed)
    references = _references(logged, weights, folds)
    entropy = cells["scentropy"].to_numpy(float, copy=True)

    def score(part: tuple[Ints, Csr]) -> None:
        positions, block = part
        for fold in np.unique(folds[positions]):
            own = folds[positions] == fold
            entropy[positions[own]] = scentropy(
                block[own], references[fold], bin_width=settings.bin_width, base=settings.base
            )

    list(map_on_threads(score, _blocks(logged, shown)))
    return cells.assign(scentropy=entropy, fold=folds)


def _folds(units: Ints, weights: Floats, seed: int) -> Ints:
    """Deal the units into folds in a random order. Those that supply the reference come first.

    The groups play no part. If they did, a unit's entropy would depend on which units share its
    group, and groups of a few patients would differ by chance more often than the test allows.
    """
    supplies = np.bincount(units, weights) > 0
    order = np.lexsort([np.random.default_rng(seed).random(len(supplies)), ~supplies])
    return (np.argsort(order) % min(_FOLDS, supplies.sum()))[units]


def _references(logged: Dataset, weights: Floats, folds: Ints) -> Floats:
    """For each fold (a row), the weighted mean of the cells of all other folds."""
    outside = 1 - np.eye(folds.max() + 1)

    def weighted_sums(part: tuple[Ints, Csr]) -> Floats:
        positions, block = part
        return (outside[:, folds[positions]] * weights[positions]) @ block

    sums = sum(map_on_threads(weighted_sums, _blocks(logged, weights > 0)))
    return sums / (outside @ np.bincount(folds, weights))[:, None]


def _blocks(logged: Dataset, wanted: Mask) -> Iterator[tuple[Ints, Csr]]:
    """The wanted cells a block at a time, each with its cells' positions in the dataset."""
    positions = np.flatnonzero(wanted)
    for rows, block in with_rows(logged.blocks(positions)):
        yield positions[rows], block
