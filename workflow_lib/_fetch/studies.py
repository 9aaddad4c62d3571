"""Describe the fetched files of a GEO series as a sample sheet."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import pandas as pd

from workflow_lib._base.errors import examples
from workflow_lib._fetch.study_files import holds_many_cells, lists_of, without_lists
from workflow_lib._read.file_names import own_name
from workflow_lib._read.soft import Sample, Series, parse_series
from workflow_lib._read.text.lines import open_lines

_SHEETS_OWN_COLUMNS = {"sample", "matrix", "cells", "cell", "title"}
# Quantifiers write from 2 to about 20 columns for one cell, and name them by what they measure.
_MOST_MEASURES = 20
_FEWEST_CELLS = 4
_MEASURE = re.compile(r"length|count|read|coverage|[rf]pkm|[tc]pm|expr", re.IGNORECASE)
_FILES_TO_SAMPLE = 5
_LINES_TO_SAMPLE = 100


def study_sheet(paths: Sequence[Path]) -> pd.DataFrame | None:
    """A row for each matrix among the files, which the SOFT file leads. None for a cell a file.

    The columns are `sample`, `matrix`, `title` and the characteristics, all text.
    ``attrs["notes"]`` lists what a user should be told.
    """
    soft, *files = map(Path, paths)
    if not is_study(soft, files):
        return None
    series = parse_series(soft)
    matrices = without_lists(files)
    samples = [_sample_of(matrix, series) for matrix in matrices]
    sheet = pd.DataFrame(
        {
            "sample": _names(matrices, samples),
            "matrix": list(map(str, matrices)),
            "title": [sample.title if sample else "" for sample in samples],
            **_characteristic_columns(samples),
        }
    )
    sheet.attrs["notes"] = _notes(series, matrices, samples)
    return sheet


def sample_files(matrix: Path, paths: Sequence[Path]) -> list[Path]:
    """Those of a study's files that reading one matrix needs."""
    return [matrix, *lists_of(matrix, paths)]


def is_study(soft: Path, files: Sequence[Path]) -> bool:
    """Whether the files are matrices, and not one cell each."""
    if any(holds_many_cells(path) or path.suffix == ".xlsx" for path in files):
        return True
    if _owner(files[0]) == _owner(soft):
        return True
    headers = [_first_row(path) for path in files[:_FILES_TO_SAMPLE]]
    if max(map(len, headers)) > _MOST_MEASURES:
        return True
    columns = [name for header in headers for name in header[1:]]
    return (
        min(map(len, headers)) > _FEWEST_CELLS
        and not any(_MEASURE.search(name) or _is_number(name) for name in columns)
        and (len(headers) == 1 or headers[0] != headers[1])
    )


def _owner(path: Path) -> str:
    return path.parents[1].name  # the cache has GEO's layout: ACCESSION/suppl/NAME


def _first_row(path: Path) -> list[str]:
    with open_lines(path) as lines:
        rows = (line for line in islice(lines, _LINES_TO_SAMPLE) if line.strip() and line[0] != "#")
        row = next(rows, "")
    delimiter = next((mark for mark in "\t;," if mark in row), None)
    return [field.strip('" ') for field in row.split(delimiter)]


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?", text, re.IGNORECASE))


def _sample_of(matrix: Path, series: Series) -> Sample | None:
    """The sample that owns a file, or the only one whose accession or title its name carries."""
    owner = _owner(matrix)
    if owner != series.accession:
        return next(sample for sample in series.samples if sample.accession == owner)
    name = matrix.name.removeprefix(series.accession)
    found = [sample for sample in series.samples if _carries(name, sample.accession)]
    if not found:
        titled = [sample for sample in series.samples if _carries(name, sample.title)]
        # "P1_relapse" carries "P1" too, but only as a part of "P1 relapse".
        found = [
            sample
            for sample in titled
            if not any(_is_part(sample.title, other.title) for other in titled)
        ]
    return found[0] if len(found) == 1 else None


def _carries(text: str, title: str) -> bool:
    """As whole words, whatever the case and the separators. CD45+ and CD45- stay apart."""
    words = re.findall(r"[^\W_]+\+*", title)
    pattern = r"(?<![^\W_])" + r"[\W_]+".join(map(re.escape, words)) + r"(?![^\W_]|\+)"
    return bool(words and re.search(pattern, text, re.IGNORECASE))


def _is_part(title: str, other: str) -> bool:
    return _carries(other, title) and not _carries(title, other)


def _names(matrices: Sequence[Path], samples: Sequence[Sample | None]) -> list[str]:
    """The first of the accession, the stem and the file's name that is a matrix's alone."""
    choices = [
        (sample.accession if sample else "", _stem(path), path.name)
        for path, sample in zip(matrices, samples, strict=True)
    ]
    uses = Counter(name for names in choices for name in set(names))
    return [next(name for name in names if name and uses[name] == 1) for names in choices]


def _stem(matrix: Path) -> str:
    owner = _owner(matrix)
    return own_name(Path("/", owner, matrix.name)).removeprefix(f"{owner}_")


def _characteristic_columns(samples: Sequence[Sample | None]) -> dict[str, list[str]]:
    spellings: dict[str, str] = {}
    columns: dict[str, list[str]] = {}
    for row, sample in enumerate(samples):
        for tag, value in (sample.characteristics if sample else {}).items():
            name = f"geo_{tag}" if tag.casefold() in _SHEETS_OWN_COLUMNS else tag
            name = spellings.setdefault(name.casefold(), name)
            columns.setdefault(name, [""] * len(samples))[row] = value
    return columns


def _notes(series: Series, matrices: Sequence[Path], samples: Sequence[Sample | None]) -> list[str]:
    notes = []
    if unowned := [path.name for path, sample in zip(matrices, samples, strict=True) if not sample]:
        notes.append(
            f"Files of {series.accession} that name no one sample ({len(unowned):,}) have no "
            f"title or characteristics: {examples(unowned)}."
        )
    used = {sample.accession for sample in samples if sample}
    skipped = [f"{s.accession} ({s.title})" for s in series.samples if s.accession not in used]
    if skipped and not unowned:  # a file without an owner may hold any of them
        notes.append(
            f"Samples of {series.accession} with no matrix that `samples` matches "
            f"({len(skipped):,}) were left out: {examples(skipped)}."
        )
    return notes
