"""A dataset's scores and classes, as every way in gets them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._data.dataset import Dataset
from workflow_lib._data.model import Model
from workflow_lib._data.selection import Labels, labels_of
from workflow_lib._data.views import with_genes
from workflow_lib._method.cnv.genome import Genome
from workflow_lib._method.cnv.model import CALLS
from workflow_lib._method.reference import Scores
from workflow_lib._method.scegmm import Classes, classify
from workflow_lib._read.genome import place_genes
from workflow_lib._study.copy_number_tables import HEATMAP_CELLS, copy_number_tables
from workflow_lib._study.options import Options
from workflow_lib._study.scoring import cells_by_sample, logged_for

_CANNOT_TELL = (
    "The method '{}' splits any cells into low and high entropy, healthy ones too. It cannot "
    "tell whether any cell is malignant. For a tumour, use the method 'cnv'."
)


@dataclass(frozen=True)
class Result:
    dataset: Dataset  # It holds the log values that were scored.
    model: Model
    scores: Scores
    classes: Classes
    options: Options

    @classmethod
    def of(cls, dataset: Dataset, model: Model, scores: Scores, options: Options) -> "Result":
        classes = classify(scores, model.reference, model.settings, model.mixture)
        simulated = dataset.simulated or model.simulated
        return cls(
            replace(logged_for(dataset, model), simulated=simulated),
            replace(model, mixture=classes.mixture, simulated=simulated),
            scores,
            classes,
            options,
        )

    @property
    def warnings(self) -> list[str]:
        return [*self.dataset.warnings, *self.classes.warnings]

    @property
    def notes(self) -> list[str]:
        method = self.model.settings.method
        caveats = [] if method == "cnv" else [_CANNOT_TELL.format(method)]
        return [*self.dataset.notes, *self.model.notes, *caveats]

    @property
    def class_of_cells(self) -> pd.Categorical:
        names = self.classes.mixture.class_names()
        return pd.Categorical.from_codes(self.classes.labels, names, ordered=True)

    @cached_property
    def labels(self) -> Labels | None:
        """The labels that grade the result. Those inferred from these same cells cannot."""
        stated = self.options.labels
        if not stated or stated.get("inferred"):
            return None
        return labels_of(self.dataset.obs, stated, where=self.options.name("labels"))

    @property
    def calls(self) -> dict[str, Any]:
        """The columns of the method cnv; none for another method."""
        if self.scores.call is None:
            return {}
        return {
            "cnv_call": pd.Categorical.from_codes(self.scores.call, CALLS),
            "cnv_amplitude": self.scores.amplitude,
            "cnv_z": self.scores.z,
            "cnv_cluster": self.scores.cluster,
        }

    @property
    def verdict(self) -> dict[str, Any] | None:
        found = self.model.reference.copy_number
        if found is None or self.scores.call is None:
            return None
        counts = np.bincount(self.scores.call, minlength=len(CALLS)).tolist()
        return {
            "verdict": found.verdict,
            "reason": found.reason,
            "calls": dict(zip(CALLS, counts, strict=True)),
            "genome": self._placed.description,
        }

    @cached_property
    def copy_number_tables(self) -> dict[str, pd.DataFrame]:
        found = self.model.reference.copy_number
        if found is None:
            return {}
        cells, most = self._on_model_genes, -(-HEATMAP_CELLS // len(found.samples))
        shown = cells_by_sample(cells, most, self.model.settings.seed)
        samples = ((name, cells.load(positions)) for name, positions in shown)
        tables = copy_number_tables(found, samples, self._placed)
        return {
            name: table.copy().assign(simulated=cells.simulated) for name, table in tables.items()
        }

    @property
    def _on_model_genes(self) -> Dataset:
        return with_genes(self.dataset, self.model.genes)

    @cached_property
    def _placed(self) -> Genome:
        return place_genes(self.model.genes, self._on_model_genes.var, self.options.genome)
