"""Entropy against a reference group, across the datasets of an analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from workflow_lib._base.types import Mask
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.selection import select
from workflow_lib._data.views import stacked
from workflow_lib._method.settings import Settings
from workflow_lib._study.scoring import fit_reference, score_shard
from workflow_lib._study.trend import grouped_cells


@dataclass(frozen=True)
class ScoredAnalysis:
    dataset: Dataset
    reference_cells: Mask
    cells: pd.DataFrame


def score_analysis(
    datasets: Sequence[Dataset], entry: Mapping[str, Any], settings: Settings, where: str
) -> ScoredAnalysis:
    """``datasets`` is the one integrated dataset, or else each normalized one."""
    if entry.get("integrate"):
        [dataset] = datasets
    else:
        dataset = stacked(dict(zip(entry["datasets"], datasets, strict=True)))
    group = select(dataset.obs, entry["reference"], where=f"{where}.reference")
    entropy = score_shard(dataset, fit_reference(dataset, settings, "log", group)).entropy
    cells = grouped_cells(dataset.obs, entropy, entry["order"], entry.get("split"), where)
    return ScoredAnalysis(dataset, group, cells)
