"""A dataset's scores, classes and copy number, as every way in gets them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from workflow_lib._base.threads import map_on_threads
from workflow_lib._base.types import Floats
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.model import Model
from workflow_lib._data.selection import Labels, folded, labels_of, select, units_of
from workflow_lib._data.views import with_genes
from workflow_lib._method.cnv.genome import Genome
from workflow_lib._method.cnv.model import CALLS, CopyNumber
from workflow_lib._method.reference import Scores
from workflow_lib._method.scegmm import Classes, classify
from workflow_lib._read.genome import place_genes
from workflow_lib._study import copy_number_clones as clones
from workflow_lib._study.copy_number_tables import HEATMAP_CELLS, CellRatios, copy_number_tables
from workflow_lib._study.held_out import reference_weights
from workflow_lib._study.options import Options
from workflow_lib._study.scoring import cells_by_sample, logged_for
from workflow_lib._study.trend import PERSON

_CANNOT_TELL = (
    "The method '{}' splits any cells into low and high entropy, healthy ones too. It cannot "
    "tell whether any cell is malignant. For a tumour, use the method 'cnv'."
)
_SPOTS = (
    "The input is spatial. Spots are mixtures of cells, so an aneuploid spot may also hold "
    "normal cells, and a diploid spot may hold a few malignant ones."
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
        return [*self.dataset.notes, *self.model.notes]

    @property
    def caveats(self) -> list[str]:
        """What a caller in Python must be told. A report says it in its own headline."""
        return [] if self.copy_number else [_CANNOT_TELL.format(self.model.settings.method)]

    @property
    def class_of_cells(self) -> pd.Categorical:
        names = self.classes.mixture.class_names()
        return pd.Categorical.from_codes(self.classes.labels, names, ordered=True)

    @property
    def columns(self) -> dict[str, Any]:
        """The columns that every method gives, under their names in cells.tsv."""
        return {
            "scentropy": self.scores.entropy,
            "score": self.scores.score,
            "class": self.class_of_cells,
            "probability": self.classes.probability,
            "detected_genes": self.scores.detected,
        }

    @property
    def calls(self) -> dict[str, Any]:
        """The columns that the method cnv adds."""
        return self.copy_number.columns if self.copy_number else {}

    @cached_property
    def labels(self) -> Labels | None:
        """The labels that grade the result. Those inferred from these same cells cannot."""
        stated = self.options.labels
        if not stated or stated.get("inferred"):
            return None
        return labels_of(self.dataset.obs, stated, where=self.options.name("labels"))

    @cached_property
    def reference_weights(self) -> Floats:
        """How much each cell contributed to the reference, which held-out entropies need."""
        group = self.options.reference
        named = None if group is None else select(self.dataset.obs, group, where="reference")
        return reference_weights(self.model.reference, self.scores, self.model.settings, named)

    @cached_property
    def copy_number(self) -> "CopyNumberResult | None":
        fit = self.model.reference.copy_number
        if fit is None:
            return None
        cells = with_genes(self.dataset, self.model.genes)
        genome = place_genes(cells.genes, cells.var, self.options.genome)
        return CopyNumberResult(fit, genome, cells, self.scores, self.model.settings.seed)


@dataclass(frozen=True)
class CopyNumberResult:
    """All that the method cnv reports. Each part is computed when it is first needed."""

    fit: CopyNumber
    genome: Genome
    cells: Dataset  # It holds the log values of the model's genes.
    scores: Scores
    seed: int

    @cached_property
    def columns(self) -> dict[str, Any]:
        assert self.scores.clone is not None
        return {
            "cnv_call": pd.Categorical.from_codes(self.scores.call, CALLS),
            "cnv_amplitude": self.scores.amplitude,
            "cnv_z": self.scores.z,
            "cnv_cluster": self.scores.cluster,
            "cnv_score": self.scores.evidence,
            "cnv_clone": clones.clone_of_cells(self.fit, self.cells.samples, self.scores.clone),
        }

    @cached_property
    def verdict(self) -> dict[str, Any]:
        is_spatial = "spatial" in self.cells.obsm
        return {
            "verdict": self.fit.verdict,
            "reason": f"{self.fit.reason} {_SPOTS}" if is_spatial else self.fit.reason,
            "calls": self._by_cell["cnv_call"].value_counts(sort=False).to_dict(),
            "genome": self.genome.description,
            "clone_summary": clones.clone_summary(self.clone_table, self._by_cell),
        }

    @cached_property
    def clone_table(self) -> pd.DataFrame:
        return clones.clone_table(self.fit, self.genome, self._by_cell)

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        cells, most = self.cells, -(-HEATMAP_CELLS // len(self.fit.samples))
        shown = cells_by_sample(cells, most, self.seed)
        samples = ((name, cells.load(rows), cells.obs.index[rows]) for name, rows in shown)
        tables = copy_number_tables(self.fit, samples, self.genome) | {
            "clones": self.clone_table,
            "clone_segments": clones.segment_table(self.fit, self.genome),
        }
        return {
            name.removeprefix("cnv_"): table.copy().assign(simulated=cells.simulated)
            for name, table in tables.items()
        }

    @cached_property
    def ratios(self) -> CellRatios:
        return CellRatios(self.fit, self.genome)

    def ratio_blocks(self) -> Iterator[Floats]:
        """Every cell's log2 ratios, a block of cells at a time."""
        return map_on_threads(self.ratios, self.cells.blocks())

    @cached_property
    def _by_cell(self) -> pd.DataFrame:
        obs, entropy = self.cells.obs, self.scores.entropy
        table = pd.DataFrame({"sample": self.cells.samples, "scentropy": entropy, **self.columns})
        if patient := next((name for name in obs if PERSON.fullmatch(folded(name))), None):
            names = pd.Series(units_of(obs, patient, where="patient"))
            table["patient"] = names.astype(object).mask(names == "unknown")
        return table
