"""The few lines with which a run ends: verdicts, warnings, the report, and last any failure."""

import csv
import json
import textwrap
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from workflow_lib._paper.wording import headline

_MOST_WARNINGS = 5
_LONGEST_WARNING = 200


def summary_lines(config: Mapping[str, Any], results: Path, current: Collection[Path]) -> list[str]:
    """Only `current` files are read: the others may be left from another configuration."""
    summaries = {
        name: json.loads(path.read_bytes())
        for name in config["datasets"]
        if (path := results / "datasets" / name / "summary.json") in current
    }
    claims, report = results / "tables" / "claims.tsv", results / "report.html"
    return [
        *_simulated(summaries),
        *(_tally(claims) if claims in current else []),
        *_copy_number_verdicts(summaries),
        *_warnings(summaries),
        *(f"Note: {note}" for note in config["notes"]),
        f"Report: {_shown(report)}" if report in current else f"Results: {_shown(results)}",
    ]


def failure_lines(failures: Mapping[str, str]) -> list[str]:
    by_message = _names_by_text(failures.items())
    return [f"Error in {', '.join(names)}: {message}" for message, names in by_message.items()]


def _simulated(summaries: Mapping[str, Any]) -> Iterator[str]:
    if names := [name for name, summary in summaries.items() if summary["simulated"]]:
        yield f"SIMULATED DATA, which says nothing about real cells: {', '.join(names)}."


def _tally(claims: Path) -> Iterator[str]:
    with claims.open(encoding="utf-8", newline="") as file:
        if sentence := headline(list(csv.DictReader(file, delimiter="\t"))):
            yield sentence


def _copy_number_verdicts(summaries: Mapping[str, Any]) -> Iterator[str]:
    for name, summary in summaries.items():
        if verdict := (summary.get("cnv") or {}).get("verdict"):
            yield f"Copy number, {name}: {verdict}."


def _warnings(summaries: Mapping[str, Any]) -> Iterator[str]:
    """Those of real data first, since only a few are shown."""
    names = sorted(summaries, key=lambda name: summaries[name]["simulated"])
    warnings = _names_by_text(
        (name, text) for name in names for text in summaries[name]["warnings"]
    )
    for text, owners in list(warnings.items())[:_MOST_WARNINGS]:
        short = textwrap.shorten(text, _LONGEST_WARNING, placeholder=" ...")
        yield f"Warning, {', '.join(owners)}: {short}"
    if len(warnings) > _MOST_WARNINGS:
        yield f"All {len(warnings)} warnings are in the report and the datasets' summary.json."


def _names_by_text(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    names = defaultdict(list)
    for name, text in pairs:
        names[text].append(name)
    return names


def _shown(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
