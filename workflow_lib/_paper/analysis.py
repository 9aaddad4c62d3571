"""Entropy against a reference group, across the datasets of an analysis."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._base.types import Mask
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.scale import normalize
from workflow_lib._data.selection import select
from workflow_lib._data.views import origin_column, stacked
from workflow_lib._method.matrix import detected_genes
from workflow_lib._method.settings import Settings
from workflow_lib._study.held_out import held_out
from workflow_lib._study.scoring import fit_reference, score_shard
from workflow_lib._study.trend import grouped_cells, trend_table, unit_column

_SAMPLE = "sample"
_TEST_COLUMNS = "change|units_in_tests|share_of_reference"  # a regular expression


@dataclass(frozen=True)
class ScoredAnalysis:
    dataset: Dataset
    reference_cells: Mask
    cells: pd.DataFrame  # with the paper's entropies
    held_out: pd.DataFrame  # the same rows, with held-out entropies
    unit: str | None

    def cell_table(self) -> pd.DataFrame:
        """A cell that is in no group, or that could not be held out, has no held-out entropy."""
        has_one = self.held_out["is_held_out"] & self.cells[["group", "split"]].notna().all(axis=1)
        return self.cells.assign(held_out_scentropy=self.held_out["scentropy"].where(has_one))

    def trend(self, order: Mapping[str, Any], axis: str, as_in_paper: bool) -> pd.DataFrame:
        """The tests always use held-out entropies. The paper's panels draw the paper's values."""
        table = trend_table(self.held_out, order, axis, self.unit)
        if as_in_paper:
            tests = table.filter(regex=_TEST_COLUMNS)
            table = trend_table(self.cells, order, axis, self.unit).assign(**tests)
        return table.assign(simulated=self.dataset.simulated)

    def held_out_note(self) -> str:
        """What holding out changes in a panel that is drawn as in the paper."""
        if self.held_out["scentropy"].equals(self.cells["scentropy"]):
            return "Held-out scoring changes no entropy that is shown here."
        note = "The panel shows the paper's entropies, and its stars and tests use held-out ones."
        own = self.cell_table()[self.reference_cells].dropna(subset="held_out_scentropy")
        drawn, held = own["scentropy"], own["held_out_scentropy"]
        if len(own):
            note += f" Held out, the reference cells' median is {held.median():.2f}"
            note += f" instead of {drawn.median():.2f}."
        return note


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
    if integrated:  # Corrected values have no zeros, so genes are counted in the original ones.
        blocks = (block for each in datasets.values() for block in each.blocks())
        detected = np.concatenate([*map(detected_genes, blocks)])

    order, split = entry["order"], entry.get("split")
    has_samples = any(each.sample_key for each in datasets.values())
    unit = unit_column(dataset.obs, _SAMPLE if has_samples else None, order, split)
    by_sample = has_samples and unit == _SAMPLE and "unit" not in order
    column = None if by_sample else unit
    cells = grouped_cells(dataset.obs, scores.entropy, order, split, f"{where}.", detected, column)
    if by_sample:
        cells["unit"] = _samples(datasets)
    cells.insert(4, "dataset", dataset.obs[origin_column(dataset.obs)].to_numpy())
    cells.insert(5, "simulated", dataset.simulated)
    return ScoredAnalysis(dataset, group, cells, held_out(cells, dataset, group, settings), unit)


def _samples(datasets: Mapping[str, Dataset]) -> pd.Categorical:
    """Two datasets' samples differ even if their names agree. A plain matrix is one sample."""
    parts = []
    for name, dataset in datasets.items():
        samples = dataset.samples
        names = [f"{name} {each}".strip() for each in samples.categories]
        parts.append(samples.rename_categories(names) if len(datasets) > 1 else samples)
    return pd.api.types.union_categoricals(parts)
