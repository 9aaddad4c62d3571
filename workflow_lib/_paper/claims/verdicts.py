"""claims.tsv: each claim with its test, the measured value and a verdict."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from workflow_lib._data.dataset import Dataset
from workflow_lib._paper.claims import (
    of_analyses,  # noqa: F401  (they fill TESTS)
    of_datasets,  # noqa: F401  (they fill TESTS)
)
from workflow_lib._paper.claims.finding import TESTS, ClaimTest, NotRun

_NOT_ARGUMENTS = ("id", "statement", "test", "dataset", "analysis")


@dataclass(frozen=True)
class Subject:
    """A dataset or an analysis, with the tables that show it."""

    tables: Mapping[str, pd.DataFrame]
    simulated: bool = False
    subset: bool = False


def subjects_of(
    datasets: Mapping[str, Dataset],
    tables: Mapping[str, pd.DataFrame],
    subsets: Mapping[str, bool],
    analyses: Mapping[str, Mapping[str, Any]],
) -> dict[tuple[str, str], Subject]:
    subjects = {}
    for name, dataset in datasets.items():
        own = {
            key: rows[rows["dataset"] == name] for key, rows in tables.items() if "dataset" in rows
        }
        subjects["dataset", name] = Subject(
            own | {"cells": dataset.obs}, dataset.simulated, subsets[name]
        )
    for name, analysis in analyses.items():
        own = {key: tables[analysis[key]] for key in ("figure", "stemness_figure") if analysis[key]}
        parts = [subjects["dataset", each] for each in analysis["datasets"]]
        subjects["analysis", name] = Subject(
            own, any(part.simulated for part in parts), any(part.subset for part in parts)
        )
    return subjects


def claims_table(
    claims: Sequence[Mapping[str, Any]], subjects: Mapping[tuple[str, str], Subject]
) -> pd.DataFrame:
    rows = []
    for claim in claims:
        test = TESTS[claim["test"]]
        arguments = {key: value for key, value in claim.items() if key not in _NOT_ARGUMENTS}
        in_words = {
            key: ", ".join(value) if isinstance(value, list) else value
            for key, value in arguments.items()
        }
        kind = "dataset" if "dataset" in claim else "analysis"
        subject = subjects.get((kind, claim[kind]))
        try:
            if subject is None:
                raise NotRun(f"the paper's {kind} '{claim[kind]}' is not in this configuration")
            measured, verdict = _judge(test, arguments, subject)
        except NotRun as reason:
            measured, verdict = str(reason), "not run"
        rows.append(
            {
                "claim": claim["id"],
                "statement": claim["statement"],
                "test": test.rule.format(**in_words),
                "measured": measured,
                "verdict": verdict,
                "simulated": subject is not None and subject.simulated,
            }
        )
    return pd.DataFrame(rows)


def _judge(test: ClaimTest, arguments: Mapping[str, Any], subject: Subject) -> tuple[str, str]:
    table = subject.tables.get(test.evidence)
    if table is None or len(table) == 0:
        raise NotRun("the configuration does not produce the table that it needs")
    sampled = "sample" in table and test.evidence != "cells" and table["sample"].any()
    if subject.subset and test.evidence == "cells":
        raise NotRun("a subset cannot confirm the whole dataset's counts")
    finding = test.function(table, **arguments)
    if subject.simulated:
        return finding.measured, "simulated"
    verdict = "reproduced" if finding.holds else "not reproduced"
    return finding.measured, f"{verdict} (subset)" if subject.subset or sampled else verdict
