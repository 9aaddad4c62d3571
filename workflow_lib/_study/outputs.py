"""The last step of the pipeline: write the files of one scored dataset."""

import logging
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from workflow_lib._base.runtime import software_versions
from workflow_lib._data.model import write_model
from workflow_lib._data.selection import Labels
from workflow_lib._method.inference import Confusion, auc, called_positive
from workflow_lib._study.annotated import KEY, scored_dataset, uns_entry
from workflow_lib._study.distribution import depth_table, distribution_table
from workflow_lib._study.embedding import given_embedding
from workflow_lib._study.groups import group_table
from workflow_lib._study.result import Result
from workflow_lib._study.tables import cell_table, dropped_table, sample_table
from workflow_lib._write.h5ad import write_dataset
from workflow_lib._write.records import write_json
from workflow_lib._write.tables import write_table

_log = logging.getLogger("workflow_lib")
_FORMAT_VERSION = 1


def write_result(folder: Path, result: Result, name: str, source: Mapping[str, Any]) -> None:
    """Write the files that every dataset has. ``source`` describes its input for the summary."""
    scored, seed = scored_dataset(result), result.model.settings.seed
    marks = {"axis": result.model.score_name, "simulated": scored.simulated}
    distribution = distribution_table(result.scores.score, result.classes.mixture, result.labels)
    cell_type = (result.options.labels or {}).get("cell_type")
    tables = {
        "samples": sample_table(result, name),
        "filtered": dropped_table(result.dataset),
        "entropy": distribution.assign(**marks),
        "depth": depth_table(result.scores, result.class_of_cells, seed).assign(**marks),
        "embedding": given_embedding(scored, seed, cell_type),
    }
    for stem, table in tables.items():
        write_table(folder / f"{stem}.tsv", table)
    write_table(folder / "cells.tsv", cell_table(result), digits=10)
    write_model(folder / "reference.json", result.model)
    write_json(folder / "summary.json", _summary(result, source))
    if result.options.h5ad:
        write_dataset(folder / "scored.h5ad", scored, uns={KEY: uns_entry(result)})


def write_further_tables(folder: Path, result: Result) -> None:
    """Write the tables that only some options ask for. The workflow has a rule for each kind."""
    scored, settings, options = scored_dataset(result), result.model.settings, result.options
    tables = dict(result.copy_number_tables)
    if options.order:
        axis = settings.entropy_name
        tables["by_group"] = group_table(scored, options.order, options.split, axis, "--order")
    if options.explore:
        _log.info("Exploring with scanpy.")
        from workflow_lib._study.explore import explore

        tables |= explore(scored, settings.seed)
    for name, table in tables.items():
        write_table(folder / f"{name}.tsv", table)


def log_result(result: Result) -> None:
    if verdict := result.verdict:
        calls = ", ".join(f"{count:,} {call}" for call, count in verdict["calls"].items())
        _log.info("Verdict: %s. %s Calls: %s.", verdict["verdict"], verdict["reason"], calls)
    for warning in result.warnings:
        _log.warning(warning)
    for note in result.notes:
        _log.info(note)


def _summary(result: Result, source: Mapping[str, Any]) -> dict[str, Any]:
    dataset, reference, mixture = result.dataset, result.model.reference, result.classes.mixture
    names, verdict = mixture.class_names(), result.verdict
    counts = np.bincount(result.classes.labels, minlength=len(names))
    return {
        **({} if verdict is None else {"cnv": verdict}),
        "format_version": _FORMAT_VERSION,
        "simulated": dataset.simulated,
        "cells": len(dataset.obs),
        "dropped_cells": len(dataset.dropped),
        "samples": len(dataset.samples.categories),
        "genes": len(result.model.genes),
        "input": source,
        "settings": asdict(result.model.settings),
        "reference": {"origin": reference.origin, "effective_cells": reference.cell_count},
        "convergence": {
            "converged": reference.stop_reason != "capped",
            "stop_reason": reference.stop_reason,
            "iterations": reference.iterations,
        },
        "mixture": mixture.to_dict() | {"boundaries": mixture.boundaries()},
        "classes": dict(zip(names, counts.tolist(), strict=True)),
        "evaluation": None if result.labels is None else _evaluation(result, result.labels),
        "warnings": result.warnings,
        "notes": result.notes,
        "versions": software_versions(),
    }


def _evaluation(result: Result, labels: Labels) -> dict[str, Any]:
    known, positive = labels.known, labels.positive[labels.known]
    called = called_positive(result.classes.labels[known], len(result.classes.mixture.means))
    evaluation = {
        "positive": labels.positive_name,
        "auc": auc(result.scores.score[known], positive),
        **Confusion.of(called, positive).measures(),
    }
    if calls := result.calls:
        aneuploid = np.asarray(calls["cnv_call"] == "aneuploid")[known]
        evaluation["cnv"] = Confusion.of(aneuploid, positive).measures()
    return evaluation
