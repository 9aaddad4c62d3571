"""A dataset's scores, classes and copy number, and the names under which AnnData holds them."""

import logging
import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._base.threads import map_on_threads
from workflow_lib._base.types import Floats
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.model import Model
from workflow_lib._data.selection import Labels, folded, labels_of, select, units_of
from workflow_lib._data.views import sample_of, with_genes
from workflow_lib._method.cnv.calls import CALLS
from workflow_lib._method.cnv.genome import Genome
from workflow_lib._method.cnv.model import CopyNumber
from workflow_lib._method.reference import Scores
from workflow_lib._method.scegmm import Classes, classify
from workflow_lib._read.genome import place_genes
from workflow_lib._study import copy_number_clones as clones
from workflow_lib._study.copy_number_tables import (
    CellRatios,
    arm_table,
    cluster_table,
    heatmap_table,
)
from workflow_lib._study.held_out import reference_weights
from workflow_lib._study.options import Options
from workflow_lib._study.scoring import logged_for
from workflow_lib._study.trend import PERSON
from workflow_lib._write.palette import category_colour

_log = logging.getLogger("workflow_lib")
_FORMAT_VERSION = 1
_HEATMAP_CELLS = 1000  # This many cells of the whole study get about a row of pixels each.
KEY = "scegmm"
_CALL_COLUMNS = ("cnv_call", "cnv_amplitude", "cnv_z", "cnv_cluster")
_CLONE_COLUMNS = ("cnv_score", "cnv_clone")  # Results of release 0.1 lack these.
_UNPREFIXED = ("scentropy", *_CALL_COLUMNS, *_CLONE_COLUMNS)
COLUMNS = (*_UNPREFIXED, "score", "class", "probability", "detected_genes", "reference_weight")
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
    def notes_with_caveat(self) -> list[str]:
        """A caller in Python must also be told what a report says in its headline."""
        caveat = _CANNOT_TELL.format(self.model.settings.method)
        return self.notes if self.copy_number else [*self.notes, caveat]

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

    @property
    def profile(self) -> pd.Series:
        """The reference on the dataset's genes. Those that a saved reference lacks get NaN."""
        return pd.Series(self.model.reference.profile, self.model.genes).reindex(self.dataset.genes)

    @cached_property
    def labels(self) -> Labels | None:
        """The labels that grade the result. Those inferred from these same cells cannot."""
        stated = self.options.labels
        if not stated or stated.get("inferred"):
            return None
        return labels_of(self.dataset.obs, stated, where=self.options.name("labels"))

    @cached_property
    def copy_number(self) -> "CopyNumberResult | None":
        fit = self.model.reference.copy_number
        if fit is None:
            return None
        cells = with_genes(self.dataset, self.model.genes)
        genome = place_genes(cells.genes, cells.var, self.options.genome)
        seed = self.model.settings.seed
        return CopyNumberResult(fit.with_segments(genome), genome, cells, self.scores, seed)

    @cached_property
    def annotated(self) -> Dataset:
        """The log values, with the input's annotation and the result, as scored.h5ad holds them."""
        dataset = self.dataset
        obs = dataset.obs.drop(columns=stale_columns(dataset.obs)).assign(**self.obs_columns())
        var = dataset.var.assign(**{stored_name("reference"): self.profile.to_numpy()})
        return replace(dataset, obs=obs, var=var)

    @cached_property
    def explored(self) -> Mapping[str, pd.DataFrame]:
        """A UMAP, marker genes and the genes that follow entropy, if the options ask for them."""
        if not self.options.explore:
            return {}
        _log.info("Making a UMAP and finding marker genes with scanpy.")
        from workflow_lib._study.explore import explore  # scanpy takes seconds to import.

        return explore(self.annotated, self.model.settings.seed, self.options.cell_type)

    def obs_columns(self, key: str = KEY) -> dict[str, Any]:
        """Each cell's results, and its weight in the reference, which held-out entropies need."""
        group = self.options.reference
        named = None if group is None else select(self.dataset.obs, group, where="reference")
        weights = reference_weights(self.model.reference, self.scores, self.model.settings, named)
        columns = self.columns | {"reference_weight": weights} | self.calls
        return {stored_name(name, key): values for name, values in columns.items()}

    def uns_entries(self, key: str = KEY) -> dict[str, Any]:
        """The entry under ``key``, and for the method cnv those on the ratios and the clones."""
        reference, notes = self.model.reference, self.notes_with_caveat
        entry = {
            "format_version": _FORMAT_VERSION,
            "params": asdict(self.model.settings),
            "mixture": self.classes.mixture.to_dict(),
            "reference": reference.origin,
            "stop_reason": reference.stop_reason or "",
            "iterations": reference.iterations,
            "warnings": self.warnings,
            "notes": notes,
            "score_name": self.model.score_name,
            "sample_key": self.dataset.sample_key or "",
        }
        if self.copy_number is None:
            return {key: entry}
        name = _ratios_name(self.dataset.obsm, self.dataset.uns, key)
        entry["cnv"] = self.copy_number.verdict | self.copy_number.tables | {"matrix": name}
        if key == KEY and name != "cnv":
            kept = f"The input's X_cnv was kept. The new ratios are in X_{name}."
            entry["notes"] = [*notes, kept]
        colours = {f"{stored_name('cnv_clone', key)}_colors": self.copy_number.clone_colours()}
        return {key: entry, name: self.copy_number.ratios.uns, **colours}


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
        cells, most = self.cells, math.ceil(_HEATMAP_CELLS / len(self.fit.samples))
        own = {name: np.flatnonzero(cells.samples == name) for name in self.fit.samples}
        shown = {name: sample_of(rows, most, self.seed) for name, rows in own.items()}
        samples = ((name, cells.load(rows), cells.obs.index[rows]) for name, rows in shown.items())
        tables = {
            "heatmap": heatmap_table(self.fit, samples, self.genome),
            "segments": arm_table(self.fit),
            "clusters": cluster_table(self.fit),
            "clones": self.clone_table,
            "clone_segments": clones.segment_table(self.fit, self.genome),
        }
        return {key: each.copy().assign(simulated=cells.simulated) for key, each in tables.items()}

    @cached_property
    def ratios(self) -> CellRatios:
        return CellRatios(self.fit, self.genome)

    def ratio_blocks(self) -> Iterator[Floats]:
        """Every cell's log2 ratios, a block of cells at a time."""
        return map_on_threads(self.ratios, self.cells.blocks())

    def clone_colours(self) -> list[str]:
        """For scanpy's plots: the heatmap's colour for each clone, and grey for the other cells."""
        names = self.columns["cnv_clone"].categories
        ranks = {name: at for at, name in enumerate(sorted(filter(None, names)))}
        return [category_colour(ranks[name]) if name else "#D5D5D5" for name in names]

    @cached_property
    def _by_cell(self) -> pd.DataFrame:
        obs, entropy = self.cells.obs, self.scores.entropy
        table = pd.DataFrame({"sample": self.cells.samples, "scentropy": entropy, **self.columns})
        if patient := next((name for name in obs if PERSON.fullmatch(folded(name))), None):
            names = pd.Series(units_of(obs, patient, where="patient"))
            table["patient"] = names.astype(object).mask(names == "unknown")
        return table


def stored_name(name: str, key: str = KEY) -> str:
    """What a column of cells.tsv is called in obs."""
    return name if key == KEY and name in _UNPREFIXED else f"{key}_{name}"


def stale_columns(obs: pd.DataFrame, key: str = KEY) -> list[str]:
    """The copy-number columns of an earlier run, which a run with another method must not keep.

    Other tools use some of these names, so only a complete set is taken to be ours.
    """
    for columns in (*_CALL_COLUMNS, *_CLONE_COLUMNS), _CALL_COLUMNS:
        names = [stored_name(name, key) for name in columns]
        if all(name in obs for name in [stored_name("score", key), *names]):
            return names
    return []


def _ratios_name(obsm: Mapping[str, Any], uns: Mapping[str, Any], key: str) -> str:
    """The log2 ratios go to obsm["X_NAME"] and uns["NAME"]. Another tool's are never replaced."""
    record, matrix = uns.get("cnv"), obsm.get("X_cnv")
    is_ours = isinstance(record, Mapping) and {"bins", "baseline"} <= record.keys()
    if is_ours and matrix is not None:
        is_ours = isinstance(matrix, np.ndarray) and matrix.shape[1:] == (len(uns["cnv"]["bins"]),)
    is_free = is_ours or (record is None and matrix is None)
    return "cnv" if key == KEY and is_free else f"{key}_cnv"
