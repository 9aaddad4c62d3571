"""Write the tables of one scored dataset, the same from the workflow and from `scentropy score`."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from workflow_lib._data.selection import Labels
from workflow_lib._study.annotated import scored_dataset
from workflow_lib._study.distribution import depth_table, distribution_table
from workflow_lib._study.embedding import given_embedding
from workflow_lib._study.result import Result
from workflow_lib._study.summary import summary_of
from workflow_lib._study.tables import cell_table, dropped_table, sample_table
from workflow_lib._write.records import write_json
from workflow_lib._write.reference import write_model
from workflow_lib._write.tables import write_table

_log = logging.getLogger("workflow_lib")


def write_distribution(folder: Path, result: Result, labels: Labels | None = None) -> None:
    """Apart from the rest, so that its picture can be drawn meanwhile."""
    marks = {"axis": result.model.score_name, "simulated": result.dataset.simulated}
    distribution = distribution_table(result.scores.score, result.classes.mixture, labels)
    depth = depth_table(result.scores, result.class_of_cells, result.model.settings.seed)
    write_table(folder / "entropy.tsv", distribution.assign(**marks))
    write_table(folder / "depth.tsv", depth.assign(**marks))


def write_result(
    folder: Path,
    result: Result,
    title: str,
    source: Mapping[str, Any],
    labels: Labels | None = None,
    cell_type: str | None = None,
) -> None:
    embedding = given_embedding(scored_dataset(result), result.model.settings.seed, cell_type)
    write_table(folder / "samples.tsv", sample_table(result, title))
    write_table(folder / "filtered.tsv", dropped_table(result.dataset))
    write_table(folder / "embedding.tsv", embedding)
    write_model(folder / "reference.json", result.model)
    write_json(folder / "summary.json", summary_of(result, source, labels))


def write_cells(folder: Path, result: Result, labels: Labels | None = None) -> None:
    """Apart from the rest: it is the one long table, and no picture waits for it."""
    write_table(folder / "cells.tsv", cell_table(result, labels), 10)


def log_result(result: Result) -> None:
    if verdict := result.verdict:
        calls = ", ".join(f"{count:,} {call}" for call, count in verdict["calls"].items())
        _log.info("Verdict: %s. %s Calls: %s.", verdict["verdict"], verdict["reason"], calls)
    for warning in result.warnings:
        _log.warning(warning)
    for note in result.notes:
        _log.info(note)
