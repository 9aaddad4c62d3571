"""The cells that a dataset's benchmark panels are computed on."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr, Ints
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.selection import Labels, labels_of
from workflow_lib._data.views import sample_of
from workflow_lib._study.distribution import sample_note


@dataclass(frozen=True)
class LabelledCells:
    dataset: Dataset
    positions: Ints
    labels: Labels
    sample: str

    @cached_property
    def X(self) -> Csr:
        return self.dataset.load(self.positions)

    @property
    def obs(self) -> pd.DataFrame:
        return self.dataset.obs.iloc[self.positions]

    def marked(self, table: pd.DataFrame) -> pd.DataFrame:
        """Say in the table itself whether it shows a sample, or simulated data."""
        return table.assign(sample=self.sample, simulated=self.dataset.simulated)


def labelled_cells(
    dataset: Dataset, labels: Mapping[str, Any], max_cells: int, seed: int, where: str
) -> LabelledCells:
    """The cells with a label; a seeded sample of them if the baselines could not take all."""
    every = labels_of(dataset.obs, labels, where=where)
    positions = sample_of(np.flatnonzero(every.known), max_cells, seed)
    positive = every.positive[positions]
    if positive.all() or not positive.any():
        raise InputError(
            f"{where}: a sample of {max_cells:,} cells holds only one of the two labels. "
            "Raise benchmark.max_cells, or remove `labels`."
        )
    kept = Labels(positive, ~positive, every.positive_name, every.negative_name)
    return LabelledCells(dataset, positions, kept, sample_note(len(positions), every.known.sum()))
