"""The files of one scored dataset, the same from the workflow and from `scentropy score`."""

import logging
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._base.versions import software_versions
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.saved import SavedReference
from workflow_lib._data.selection import Labels
from workflow_lib._method.evaluation import Confusion, auc, called_positive
from workflow_lib._method.reference import Scores
from workflow_lib._method.scegmm import ScegmmResult, classify
from workflow_lib._study.distribution import depth_table, distribution_table
from workflow_lib._write.json_file import write_json
from workflow_lib._write.tables import write_table

_log = logging.getLogger("workflow_lib")
_SUMMARY_VERSION = 1


def classify_and_write(
    folder: Path,
    dataset: Dataset,
    saved: SavedReference,
    scores: Scores,
    source: Mapping[str, Any],
    labels: Labels | None = None,
    sample_cells: int | None = None,
) -> ScegmmResult:
    """Write cells.tsv, summary.json, reference.json and the two tables behind the figure."""
    result = classify(scores, saved._reference, saved._settings, saved._mixture)
    simulated = dataset.simulated or saved._simulated
    notes = list(dataset.notes)
    found_here = saved._reference.origin in ("intrinsic", "robust")
    if found_here and sample_cells and len(dataset.obs) > sample_cells:
        notes.append(f"The reference was found in a seeded sample of {sample_cells:,} cells.")
    summary = {
        "format_version": _SUMMARY_VERSION,
        "simulated": simulated,
        "cells": len(dataset.obs),
        "genes": len(saved.genes),
        "input": source,
        **_describe(result),
        "evaluation": None if labels is None else _evaluate(result, labels),
        "warnings": result.warnings,
        "notes": notes,
        "versions": software_versions(),
    }
    tables = {
        "entropy": distribution_table(result.score, result._mixture, labels),
        "depth": depth_table(result, scores.detected),
    }
    cells = _cell_table(dataset.obs.index, result, scores, labels)
    write_table(folder / "cells.tsv", cells.assign(simulated=True) if simulated else cells, 10)
    for name, table in tables.items():
        marked = table.assign(axis=result._settings.score_name, simulated=simulated)
        write_table(folder / f"{name}.tsv", marked)
    replace(saved, _mixture=result._mixture, _simulated=simulated)._write(folder / "reference.json")
    write_json(folder / "summary.json", summary)
    for note in notes:
        _log.info(note)
    for warning in result.warnings:
        _log.warning(warning)
    return result


def _cell_table(
    cells: pd.Index, result: ScegmmResult, scores: Scores, labels: Labels | None
) -> pd.DataFrame:
    columns = {
        "cell": cells,
        "scentropy": result.entropy,
        "score": result.score,
        "class": pd.Categorical.from_codes(result.labels, result.classes),
        "probability": result.probability,
        "detected_genes": scores.detected,
    }
    return pd.DataFrame(columns if labels is None else columns | {"label": labels.names()})


def _describe(result: ScegmmResult) -> dict[str, Any]:
    reference, mixture = result._reference, result._mixture
    counts = np.bincount(result.labels, minlength=len(result.classes))
    return {
        "settings": asdict(result._settings),
        "reference": {"origin": reference.origin, "effective_cells": reference.cell_count},
        "convergence": {
            "converged": reference.stop_reason != "capped",
            "stop_reason": reference.stop_reason,
            "iterations": reference.iterations,
        },
        "mixture": mixture.to_dict() | {"boundaries": mixture.boundaries()},
        "classes": dict(zip(result.classes, counts.tolist(), strict=True)),
    }


def _evaluate(result: ScegmmResult, labels: Labels) -> dict[str, Any]:
    known, positive = labels.known, labels.positive[labels.known]
    called = called_positive(result.labels[known], len(result.classes))
    return {
        "positive": labels.positive_name,
        "auc": auc(result.score[known], positive),
        **Confusion.of(called, positive).measures(),
    }
