"""The cells that a dataset's benchmark panels are computed on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr, Ints
from workflow_lib._data.dataset import Dataset, RowsInMemory
from workflow_lib._data.scale import normalize
from workflow_lib._data.selection import Labels, labels_of, units_of
from workflow_lib._data.views import sample_of
from workflow_lib._method.inference import Jackknife
from workflow_lib._method.mixture import fit_mixture
from workflow_lib._method.settings import Settings
from workflow_lib._paper.outcomes import Decomposition
from workflow_lib._study.held_out import held_out
from workflow_lib._study.picture_tables import sample_note
from workflow_lib._study.trend import unit_column

Fit = TypeVar("Fit", bound=Decomposition)

_INFERRED = "labels are copy-number calls"


@dataclass(frozen=True)
class LabelledCells:
    dataset: Dataset  # all its cells, on the log scale
    positions: Ints
    labels: Labels
    sample: str
    jackknife: Jackknife
    inferred: bool = False  # whether the labels are the method cnv's own calls

    @cached_property
    def X(self) -> Csr:
        return self.dataset.load(self.positions)

    @property
    def obs(self) -> pd.DataFrame:
        return self.dataset.obs.iloc[self.positions]

    def unlabelled(self, rows: Ints | None = None) -> Dataset:
        """What a method may see: the values, the genes, and the cells' samples."""
        key = self.dataset.sample_key
        obs = self.obs[[] if key is None else [key]]
        return replace(
            self.dataset,
            rows=RowsInMemory(self.X if rows is None else self.X[rows]),
            obs=obs if rows is None else obs.iloc[rows],
            obsm={},
            totals=None,
        )

    def held_out(self, fit: Fit, X: Csr, settings: Settings) -> Fit:
        """Score each unit of X against a reference from the other units, and refit the mixture."""
        cells = pd.DataFrame({"unit": self.jackknife.groups, "scentropy": fit.entropy})
        logged = Dataset(RowsInMemory(X), self.obs, pd.DataFrame(), scale="log")
        cells = held_out(cells.assign(group="", split="", fold=0), logged, fit.weights, settings)
        entropy, folds = cells["scentropy"].to_numpy(), cells["fold"].to_numpy()
        mixture = fit_mixture(entropy, settings.components, settings.seed)
        return replace(fit, entropy=entropy, mixture=mixture, folds=folds)

    def marked(self, table: pd.DataFrame) -> pd.DataFrame:
        """Say in the table itself if it shows a sample, simulated data or inferred labels."""
        table = table.assign(sample=self.sample, simulated=self.dataset.simulated)
        return table.assign(labels=_INFERRED) if self.inferred else table

    def tested(self, table: pd.DataFrame, tests: Sequence[Mapping[str, float]]) -> pd.DataFrame:
        """Mark the table, and add each row's intervals, on which the claims are tested."""
        intervals = pd.DataFrame(tests).assign(interval_over=self.jackknife.over)
        return self.marked(table).join(intervals)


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
    obs = dataset.obs.iloc[positions]
    unit = unit_column(obs, dataset.sample_key, labels)
    units = pd.Series(0, obs.index) if unit is None else units_of(obs, unit, where=f"{where}.unit")
    sample = sample_note(len(positions), every.known.sum())
    jackknife, inferred = Jackknife.of(units, unit), labels.get("inferred", False)
    return LabelledCells(normalize(dataset), positions, kept, sample, jackknife, inferred)
