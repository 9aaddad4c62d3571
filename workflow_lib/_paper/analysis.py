"""Entropy against a reference group, across the datasets of an analysis."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._base.types import Mask
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.scale import normalize
from workflow_lib._data.selection import select, unit_column
from workflow_lib._data.views import origin_column, stacked
from workflow_lib._method.matrix import detected_genes
from workflow_lib._method.settings import Settings
from workflow_lib._study.scoring import fit_reference, score_shard
from workflow_lib._study.trend import grouped_cells

_SAMPLE = "sample"


@dataclass(frozen=True)
class ScoredAnalysis:
    dataset: Dataset
    reference_cells: Mask
    cells: pd.DataFrame
    unit: str | None


def score_analysis(
    datasets: Mapping[str, Dataset],
    integrated: Dataset | None,
    entry: Mapping[str, Any],
    settings: Settings,
    where: str,
) -> ScoredAnalysis:
    """``datasets`` are as they were read."""
    dataset = integrated or stacked({name: normalize(each) for name, each in datasets.items()})
    group = select(dataset.obs, entry["reference"], where=f"{where}.reference")
    scores = score_shard(dataset, fit_reference(dataset, settings, "log", group))
    detected = scores.detected
    if integrated:  # whose corrected values have no zeros
        blocks = (block for each in datasets.values() for block in each.blocks())
        detected = np.concatenate([*map(detected_genes, blocks)])

    order, split = entry["order"], entry.get("split")
    has_samples = any(each.sample_key for each in datasets.values())
    unit = unit_column(dataset.obs, _SAMPLE if has_samples else None, order, split)
    by_sample = unit == _SAMPLE and "unit" not in order
    column = None if by_sample else unit
    cells = grouped_cells(dataset.obs, scores.entropy, order, split, where, detected, column)
    if by_sample:
        cells["unit"] = _samples(datasets)
    cells.insert(4, "dataset", dataset.obs[origin_column(dataset.obs)].to_numpy())
    cells.insert(5, "simulated", dataset.simulated)
    return ScoredAnalysis(dataset, group, cells, unit)


def _samples(datasets: Mapping[str, Dataset]) -> pd.Categorical:
    """Two datasets' samples differ even if their names agree. A plain matrix is one sample."""
    parts = []
    for name, dataset in datasets.items():
        samples = dataset.samples
        names = [f"{name} {each}".strip() for each in samples.categories]
        parts.append(samples.rename_categories(names) if len(datasets) > 1 else samples)
    return pd.api.types.union_categoricals(parts)
