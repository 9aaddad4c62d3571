"""claims.tsv: each claim with its test, the measured value and a verdict."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from workflow_lib._paper.claims import (
    of_analyses,  # noqa: F401  (they fill TESTS)
    of_datasets,  # noqa: F401  (they fill TESTS)
)
from workflow_lib._paper.claims.finding import TESTS, ClaimTest, Finding, NotRun, Support
from workflow_lib._paper.claims.wording import INPUT_CHECKS, NOT_RUN

_NOT_ARGUMENTS = ("id", "statement", "test", "dataset", "analysis")
_COLUMNS = [
    *("claim", "statement", "test", "measured", "verdict", "simulated"),
    *("found", "at_equal_depth"),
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
    test = TESTS[claim["test"]]
    arguments = {key: value for key, value in claim.items() if key not in _NOT_ARGUMENTS}
    in_words = {
        key: ", ".join(value) if isinstance(value, list) else value
        for key, value in arguments.items()
    }
    kind = "dataset" if "dataset" in claim else "analysis"
    absent = f"the paper's {kind} '{claim[kind]}' is not in this configuration"
    subject = subjects.get((kind, claim[kind]), Subject(failure=absent))
    row = {"test": test.rule.format(**in_words), "simulated": subject.simulated}
    try:
        tables = _evidence(test, subject)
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
    }


def _evidence(test: ClaimTest, subject: Subject) -> list[pd.DataFrame]:
    tables = [subject.tables.get(name, pd.DataFrame()) for name in test.evidence]
    if any(table.empty for table in tables):
        raise NotRun(
            subject.failure or "the configuration does not produce the table that it needs"
        )
    return tables


def _about_depth(finding: Finding) -> str:
    if finding.at_equal_depth is None:
        return ""
    if finding.support is not Support.REPRODUCED:
        return f". With depth allowed for: {finding.at_equal_depth.word}."
    survives = finding.at_equal_depth is Support.REPRODUCED
    return f". It {'survives' if survives else 'does not survive'} allowing for depth."


def _input_checks(claim: Mapping[str, Any], subjects: Subjects) -> dict[str, Any]:
    """Sizes are no finding of the paper's, so they share one line and get no verdict."""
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
