"""Gather what the claims are tested on, from the files that exist."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from workflow_lib._paper.claims.finding import TESTS
from workflow_lib._paper.claims.verdicts import Subject, claims_table
from workflow_lib._read.records import read_table
from workflow_lib._write.tables import write_table


def write_claims(
    results: Path,
    claims_file: str | Path,
    panels: Collection[str],
    subsets: Mapping[str, bool],
    analyses: Mapping[str, Mapping[str, Any]],
    failed: Mapping[str, str] | None = None,
) -> None:
    """``subsets`` has every claimed dataset, and says whether it is only part of the paper's."""
    needed = {name for test in TESTS.values() for name in test.evidence if name in panels}
    tables = _existing({name: results / "tables" / f"{name}.tsv" for name in needed})
    subjects = {}
    for name, subset in subsets.items():
        own = {
            key: rows[rows["dataset"] == name] for key, rows in tables.items() if "dataset" in rows
        }
        subject = Subject(own, subset=subset, failure=_cause([name], failed or {}))
        subjects["dataset", name] = _as_read(
            subject, results / "work/datasets" / name / "read.h5ad"
        )
    for name, analysis in analyses.items():
        parts = [subjects["dataset", each] for each in analysis["datasets"]]
        figures = {key: analysis.get(key) for key in ("figure", "stemness_figure")}
        paths = {
            key: results / "tables" / f"{table}.tsv" for key, table in figures.items() if table
        }
        subjects["analysis", name] = Subject(
            _existing(paths | {"cells": results / "analyses" / name / "cells.tsv"}),
            simulated=any(part.simulated for part in parts),
            subset=any(part.subset for part in parts),
            failure=_cause([*analysis["datasets"], name], failed or {}),
        )
    text = Path(claims_file).read_text(encoding="utf-8")
    write_table(results / "tables" / "claims.tsv", claims_table(yaml.safe_load(text), subjects))


def _existing(paths: Mapping[str, Path]) -> dict[str, pd.DataFrame]:
    return {name: read_table(path) for name, path in paths.items() if path.exists()}


def _as_read(subject: Subject, store: Path) -> Subject:
    if not store.exists():
        return subject
    from workflow_lib._read.store import open_dataset  # slow, and only the paper's runs need it

    dataset = open_dataset(store)
    cells = len(dataset.obs) + len(dataset.dropped)
    return replace(subject, simulated=dataset.simulated, cells=cells)


def _cause(names: list[str], failed: Mapping[str, str]) -> str:
    """A key of ``failed`` is a dataset's or an analysis's name, or "rule (name)", or a rule."""
    for name in names:
        for key, message in failed.items():
            if key == name or key.endswith(f"({name})"):
                return f"{key} failed: {' '.join(message.split())}"
    return "a job that it needs failed" if failed else ""
