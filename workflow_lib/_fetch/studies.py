"""Choose the matrices of a GEO series, and describe them as a sample sheet."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from fnmatch import fnmatchcase
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import Any

from workflow_lib._base.errors import InputError, examples
from workflow_lib._fetch.addresses import supplementary_path
from workflow_lib._read.file_names import companions, kind_of, own_name, samples_among
from workflow_lib._read.soft import GeoSample, Series, parse_series
from workflow_lib._read.text.lines import open_lines

_LISTS = ("barcodes", "genes")
_SHEETS_OWN_COLUMNS = {"sample", "matrix", "cells", "cell", "title"}
# Quantifiers write from 2 to about 20 columns for one cell, and name them by what they measure.
_MOST_MEASURES = 20
_FEWEST_CELLS = 4
_MEASURE = re.compile(r"length|count|read|coverage|[rf]pkm|[tc]pm|expr", re.IGNORECASE)
_FILES_TO_SAMPLE = 5
_LINES_TO_SAMPLE = 100


def wanted_files(series: Series, pattern: str) -> list[tuple[PurePosixPath, PurePosixPath]]:
    """Each sample's matrix with its lists or, if no sample has a match, those of the series.

    Each file comes with its place in GEO and its place in the cache. These differ for a list that
    the series keeps for all samples, since a triplet must lie in one folder.
    """
    shared = [name for name in series.files if not name.endswith(("_RAW.tar", "filelist.txt"))]
    files = {sample.accession: list(sample.files) for sample in series.samples}
    matrices = _matrices(files, pattern)
    for owner, names in matrices.items():
        if len(names) > 1:
            raise InputError(
                f"The pattern {pattern!r} matches {len(names)} files of sample {owner}: "
                f"{examples(names)}. Narrow `samples` to one of them."
            )
    matrices = matrices or _matrices({series.accession: shared}, pattern)
    files[series.accession] = shared
    if not matrices:
        offered = examples((name for names in files.values() for name in names), 8)
        raise InputError(
            f"The pattern {pattern!r} matches no matrix of {series.accession}, which has "
            f"{offered or 'no files'}. Set `samples` to a pattern that does, such as "
            "'*matrix.mtx.gz'."
        )
    wanted = [
        (supplementary_path(holder, name), supplementary_path(owner, name))
        for owner, names in matrices.items()
        for matrix in names
        for holder, name in _with_lists(matrix, owner, series.accession, files)
    ]
    return list(dict.fromkeys(wanted))


def holds_many_cells(path: Path) -> bool:
    return kind_of(path) not in (None, "text")


def is_list(name: str) -> bool:
    """Whether a file is named like a triplet's barcodes or features."""
    return bool(lists_of(Path("matrix.mtx"), [Path(name)]))


def lists_of(matrix: Path, files: Collection[Path]) -> list[Path]:
    if kind_of(matrix) != "market":
        return []
    return [file for kind in _LISTS for file in companions(matrix, files, kind)]


def without_lists(files: Collection[Path]) -> list[Path]:
    folders: dict[Path, list[Path]] = {}
    for file in files:
        folders.setdefault(file.parent, []).append(file)
    lists = {each for file in files for each in lists_of(file, folders[file.parent])}
    return [file for file in files if file not in lists]


def _matrices(files: dict[str, list[str]], pattern: str) -> dict[str, list[str]]:
    """The matching files of each sample or series that would be read from a folder of them."""
    groups = [
        [
            path
            for path in without_lists(
                [Path(owner, supplementary_path(owner, name).name) for name in names]
            )
            if fnmatchcase(path.name, pattern)
        ]
        for owner, names in files.items()
    ]
    matches = [path for group in groups for path in group]
    # A sample's only table may be an annotation, but only if other samples have true matrices.
    if any(map(holds_many_cells, matches)):
        groups = [matches]
    chosen = {path for group in groups for path in samples_among(group, Path()).values()}
    matrices: dict[str, list[str]] = {}
    for path in filter(chosen.__contains__, matches):
        matrices.setdefault(path.parent.name, []).append(path.name)
    return matrices


def _with_lists(
    matrix: str, owner: str, series: str, files: dict[str, list[str]]
) -> list[tuple[str, str]]:
    """The accession and name of a matrix and its lists. The series may hold a list for all."""
    found = [(owner, matrix)]
    for kind in _LISTS if kind_of(Path(matrix)) == "market" else ():
        for holder in (owner, series):
            if lists := companions(Path(matrix), list(map(Path, files[holder])), kind):
                found += [(holder, path.name) for path in lists]
                break
        else:
            raise InputError(
                f"{owner} has {matrix}, but no list of {kind} for it. Narrow `samples` to leave "
                "it out, or download the files and list them in a sample sheet."
            )
    return found


def study_sheet(paths: Sequence[Path]) -> Any:
    """A data frame with a row for each matrix, or None if each file is one cell.

    The first path is the SOFT file. The columns are `sample`, `matrix`, `title` and the
    characteristics, all text. ``attrs["notes"]`` lists what a user should be told.
    """
    import pandas as pd  # too slow to import for the Snakefile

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


def _sample_of(matrix: Path, series: Series) -> GeoSample | None:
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
    """Whether the text has the title's words, in any case. CD45+ does not match CD45-."""
    words = re.findall(r"[^\W_]+\+*", title)
    pattern = r"(?<![^\W_])" + r"[\W_]+".join(map(re.escape, words)) + r"(?![^\W_]|\+)"
    return bool(words and re.search(pattern, text, re.IGNORECASE))


def _is_part(title: str, other: str) -> bool:
    return _carries(other, title) and not _carries(title, other)


def _names(matrices: Sequence[Path], samples: Sequence[GeoSample | None]) -> list[str]:
    """Name each matrix by its accession, its stem or its file name, whichever is unique first."""
    choices = [
        (sample.accession if sample else "", _stem(path), path.name)
        for path, sample in zip(matrices, samples, strict=True)
    ]
    uses = Counter(name for names in choices for name in set(names))
    return [next(name for name in names if name and uses[name] == 1) for names in choices]


def _stem(matrix: Path) -> str:
    owner = _owner(matrix)
    return own_name(Path("/", owner, matrix.name)).removeprefix(f"{owner}_")


def _characteristic_columns(samples: Sequence[GeoSample | None]) -> dict[str, list[str]]:
    spellings: dict[str, str] = {}
    columns: dict[str, list[str]] = {}
    for row, sample in enumerate(samples):
        for tag, value in (sample.characteristics if sample else {}).items():
            name = f"geo_{tag}" if tag.casefold() in _SHEETS_OWN_COLUMNS else tag
            name = spellings.setdefault(name.casefold(), name)
            columns.setdefault(name, [""] * len(samples))[row] = value
    return columns


def _notes(
    series: Series, matrices: Sequence[Path], samples: Sequence[GeoSample | None]
) -> list[str]:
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
