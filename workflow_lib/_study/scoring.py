"""scEGMM on a normalized dataset, a block at a time. The rules and the command both call these."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from workflow_lib._base.types import Floats, Mask
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.saved import SavedReference
from workflow_lib._data.scale import normalize
from workflow_lib._data.views import sample_of, with_cells, with_genes
from workflow_lib._method.matrix import weighted_mean
from workflow_lib._method.reference import Scores, score_cells
from workflow_lib._method.scegmm import given_reference, select_reference
from workflow_lib._method.settings import Settings

SAMPLE_CELLS = 20_000


def fit_reference(
    dataset: Dataset,
    settings: Settings,
    scale: str,
    group: Mask | None = None,
    sample_cells: int = SAMPLE_CELLS,
) -> SavedReference:
    """A group's exact mean, or else the method's own reference, found in a seeded sample.

    A dataset that is not yet normalized is quicker, as only the chosen cells then are.
    """
    if group is None:
        every = np.arange(len(dataset.obs))
        sample = with_cells(dataset, np.isin(every, sample_of(every, sample_cells, settings.seed)))
        reference = select_reference(normalize(sample).load(), settings)
    else:
        reference = given_reference(group_mean(dataset, group), settings, int(group.sum()))
    return SavedReference(dataset.genes, scale, reference, settings, _simulated=dataset.simulated)


def reuse_reference(saved: SavedReference, dataset: Dataset, scale: str) -> SavedReference:
    """Match a saved reference to new cells, which were on the given scale when they were read."""
    matched = saved._on_genes(dataset.genes)
    matched = replace(matched, _reference=replace(matched._reference, origin="saved"))
    if scale == saved.scale:
        return matched
    return matched._warning(
        f"The reference was made from {saved.scale} values, and these cells have {scale} values. "
        "The classes hold only if both end up on the same log scale: check how each was normalized."
    )


def group_mean(dataset: Dataset, group: Mask) -> Floats:
    total = np.zeros(len(dataset.genes))
    for block in normalize(with_cells(dataset, group)).blocks():
        total += weighted_mean(block, np.ones(block.shape[0])) * (block.shape[0] / group.sum())
    return total


def score_shard(dataset: Dataset, saved: SavedReference, shard: int = 0, shards: int = 1) -> Scores:
    start, stop = (len(dataset.obs) * index // shards for index in (shard, shard + 1))
    parts = [Scores(np.empty(0), np.empty(0), np.empty(0, dtype=np.int64))]
    for block in with_genes(dataset, saved.genes).blocks(start, stop) if stop > start else ():
        parts.append(score_cells(block, saved._reference, saved._settings))
    return joined(parts)


def joined(parts: Iterable[Scores]) -> Scores:
    columns = zip(*((part.entropy, part.score, part.detected) for part in parts), strict=True)
    return Scores(*map(np.concatenate, columns))
