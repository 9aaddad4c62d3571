"""claims.tsv: each claim with its test, the measured value and a verdict."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from workflow_lib._data.selection import as_list
from workflow_lib._paper.claims import criteria
from workflow_lib._paper.claims.finding import HELD_OUT, ClaimTest, Finding, NotRun, Support
from workflow_lib._paper.panels.registry import BATCH_OF
from workflow_lib._paper.wording import INPUT_CHECKS, NOT_RUN
from workflow_lib._read.records import read_table
from workflow_lib._read.store import open_dataset
from workflow_lib._write.tables import write_table

_NOT_ARGUMENTS = ("id", "statement", "test", "dataset", "analysis")
_FIGURES = ("figure", "stemness_figure")
_COLUMNS = [
    *("claim", "statement", "test", "measured", "verdict", "simulated"),
    *("found", "at_equal_depth", "held_out", "held_out_measured"),
]


@dataclass(frozen=True)
class Subject:
    """A dataset or an analysis, with the tables that show it."""

    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    simulated: bool = False
    subset: bool = False
    cells: int | None = None  # in a dataset's file
    failure: str = ""  # why tables may be missing


Subjects = Mapping[tuple[str, str], Subject]


def claims_table(claims: Sequence[Mapping[str, Any]], subjects: Subjects) -> pd.DataFrame:
    """`found` is what the test found, even where the data is simulated and earns no verdict."""
    rows = [
        {"claim": claim["id"], "statement": claim["statement"]}
        | (_input_checks if claim["id"] == INPUT_CHECKS else _judged)(claim, subjects)
        for claim in claims
    ]
    return pd.DataFrame([dict.fromkeys(_COLUMNS, "") | row for row in rows], columns=_COLUMNS)


def _judged(claim: Mapping[str, Any], subjects: Subjects) -> dict[str, Any]:
    test: ClaimTest = getattr(criteria, claim["test"])
    arguments = {key: value for key, value in claim.items() if key not in _NOT_ARGUMENTS}
    in_words = {key: ", ".join(as_list(value)) for key, value in arguments.items()}
    kind = "dataset" if "dataset" in claim else "analysis"
    absent = f"the paper's {kind} '{claim[kind]}' is not in this configuration"
    subject = subjects.get((kind, claim[kind]), Subject(failure=absent))
    row = {"test": test.rule.format(**in_words), "simulated": subject.simulated}
    tables = [subject.tables.get(name, pd.DataFrame()) for name in test.evidence]
    try:
        if any(table.empty for table in tables):
            raise NotRun(subject.failure or "the configuration does not produce its table")
        finding = test.function(*tables, **arguments)
    except NotRun as reason:
        return row | {"measured": str(reason), "verdict": NOT_RUN, "found": NOT_RUN}
    sampled = any("sample" in table and table["sample"].any() for table in tables)
    found = finding.support.word
    verdict = f"{found} (subset)" if subject.subset or sampled else found
    return row | {
        "measured": finding.measured + _about_depth(finding),
        "verdict": "simulated" if subject.simulated else verdict,
        "found": found,
        "at_equal_depth": "" if finding.at_equal_depth is None else finding.at_equal_depth.word,
        **_held_out(test, tables, arguments),
    }


def _held_out(
    test: ClaimTest, tables: Sequence[pd.DataFrame], arguments: Mapping[str, Any]
) -> dict[str, str]:
    """Repeat the test with each held-out column in the place of the paper's."""
    columns = [
        {name.removeprefix(HELD_OUT): table[name] for name in table if name.startswith(HELD_OUT)}
        for table in tables
    ]
    try:
        if not any(columns):
            raise NotRun("its table has no held-out entropies")
        swapped = (table.assign(**own) for table, own in zip(tables, columns, strict=True))
        finding = test.function(*swapped, **arguments)
    except NotRun as reason:
        return {"held_out": NOT_RUN, "held_out_measured": str(reason)}
    return {"held_out": finding.support.word, "held_out_measured": finding.measured}


def _about_depth(finding: Finding) -> str:
    if finding.at_equal_depth is None:
        return ""
    if finding.support is not Support.REPRODUCED:
        return f". With depth allowed for: {finding.at_equal_depth.word}."
    survives = finding.at_equal_depth is Support.REPRODUCED
    return f". It {'survives' if survives else 'does not survive'} allowing for depth."


def _input_checks(claim: Mapping[str, Any], subjects: Subjects) -> dict[str, Any]:
    """The files' sizes are not a finding of the paper, so they share a row and get no verdict."""
    whole = {
        name: subject
        for name in claim["cells"]
        if (subject := subjects.get(("dataset", name))) and subject.cells and not subject.subset
    }
    alike = [name for name, subject in whole.items() if subject.cells == claim["cells"][name]]
    said = [f"As many cells as the paper says: {', '.join(alike)}."] if alike else []
    said += [
        f"{name} has {subject.cells:,} cells where the paper says {claim['cells'][name]:,}."
        for name, subject in whole.items()
        if name not in alike
    ]
    simulated = any(subject.simulated for subject in whole.values())
    said = ["Simulated files have sizes of their own."] if simulated else said
    return {
        "test": "Cells in each file. A file that differs from its `expect` is not analysed.",
        "measured": " ".join(said) or "none of the paper's files was read whole",
        "verdict": "simulated" if simulated else "input check" if whole else NOT_RUN,
        "simulated": simulated,
        "found": "input check" if whole else NOT_RUN,
    }


def write_claims(
    results: Path,
    claims_file: str | Path,
    panels: Collection[str],
    subsets: Mapping[str, bool],
    analyses: Mapping[str, Mapping[str, Any]],
    failed: Mapping[str, str],
) -> None:
    """``subsets`` has every claimed dataset, and says whether it is only part of the paper's."""
    paths = {name: results / "tables" / f"{name}.tsv" for name in panels}
    tables = _existing({name: path for name, path in paths.items() if name in BATCH_OF})
    subjects = {}
    for name, subset in subsets.items():
        own = {key: table[table["dataset"] == name] for key, table in tables.items()}
        subject = Subject(own, subset=subset, failure=_cause([name], failed))
        if (store := results / "work/datasets" / name / "read.h5ad").exists():
            dataset = open_dataset(store)
            cells = len(dataset.obs) + len(dataset.dropped)
            subject = replace(subject, simulated=dataset.simulated, cells=cells)
        subjects["dataset", name] = subject
    for name, analysis in analyses.items():
        parts = [subjects["dataset", each] for each in analysis["datasets"]]
        shown = {key: paths[analysis[key]] for key in _FIGURES if analysis[key]}
        subjects["analysis", name] = Subject(
            _existing(shown | {"cells": results / "analyses" / name / "cells.tsv"}),
            simulated=any(part.simulated for part in parts),
            subset=any(part.subset for part in parts),
            failure=_cause([*analysis["datasets"], name], failed),
        )
    text = Path(claims_file).read_text(encoding="utf-8")
    write_table(results / "tables" / "claims.tsv", claims_table(yaml.safe_load(text), subjects))


def _existing(paths: Mapping[str, Path]) -> dict[str, pd.DataFrame]:
    return {name: read_table(path) for name, path in paths.items() if path.exists()}


def _cause(names: list[str], failed: Mapping[str, str]) -> str:
    """A key of ``failed`` is a dataset's or an analysis's name, or "rule (name)", or a rule."""
    for name in names:
        for key, message in failed.items():
            if key == name or key.endswith(f"({name})"):
                return f"{key} failed: {' '.join(message.split())}"
    return "a job that it needs failed" if failed else ""
