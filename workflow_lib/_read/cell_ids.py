"""Match a cell table's IDs to a matrix's, or explain how they differ."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import pandas as pd

from workflow_lib._base.errors import InputError, examples
from workflow_lib._read.names import loosely, repeated, without_punctuation, without_suffix

Pairs = list[tuple[str, str]]

_TOKEN = re.compile(r"[^\W_]+")
_JOINED = re.compile(r":|[ACGT]{8}")
_FIRST_WELL = re.compile(r"(?<=[ACGT]{8})[-.]1(?!\d)")
_MOST_TOKENS = 12
_MOST_SAMPLES = 200
# When each side has cells that the other lacks, more than this suggests the wrong table.
_MOST_UNMATCHED = 0.1
_DIFFERENCES: dict[str, Callable[[str], str]] = {
    "in letter case": str.casefold,
    "in punctuation: R turns '-' and other signs into '.', and puts X before a digit, unless it "
    "reads with check.names = FALSE": without_punctuation,
    "in a '-1' suffix, which Cell Ranger adds to barcodes": without_suffix,
    "in leading zeros, which a spreadsheet drops": lambda name: name.lstrip("0"),
    "in a '-1' suffix, letter case or punctuation ('-' for '.')": loosely,
}


def match_ids(
    cells: pd.Index,
    table: pd.DataFrame,
    notes: list[str],
    *,
    table_path: str | Path,
    matrix_path: str | Path,
) -> pd.DataFrame:
    """Give the table indexed by the matrix's kind of ID, or say why the two cannot be joined."""
    name = Path(table_path).name
    if not cells.isin(table.index).any():
        table = _by_other_column(cells, table, name, notes)
    if cells.isin(table.index).sum() < _MOST_UNMATCHED * min(len(cells), len(table)):
        table = _without_affixes(cells, table, table_path, notes)
    lacking = cells.difference(table.index, sort=False)
    extra = table.index.difference(cells, sort=False)
    if table.index.name in lacking:
        raise InputError(
            f"{table_path} has no header: its first line is the cell {table.index.name!r}. "
            "Add a line that names the columns."
        )
    if len(lacking) and len(extra):
        difference = _difference(lacking, extra)
        if difference or len(lacking) > _MOST_UNMATCHED * len(cells):
            raise InputError(
                f"The cell IDs differ: {len(lacking):,} of the {len(cells):,} cells in "
                f"{matrix_path} are not in {table_path}. Only in the matrix: {examples(lacking)}. "
                f"Only in the table: {examples(extra)}. "
                + (difference or "Check that the table belongs to this matrix.")
            )
    if len(lacking):
        notes.append(
            f"{len(lacking):,} of {len(cells):,} cells are not in {name}, and were kept without "
            f"annotation: {examples(lacking)}."
        )
    if len(extra):
        notes.append(
            f"{len(extra):,} of {len(table):,} rows of {name} are not in the matrix, and were "
            f"ignored: {examples(extra)}."
        )
    return table


def _by_other_column(
    cells: pd.Index, table: pd.DataFrame, name: str, notes: list[str]
) -> pd.DataFrame:
    for column in table.columns:
        if table[column].is_unique and cells.isin(table[column]).all():
            notes.append(f"The cell IDs were taken from the column {column!r} of {name}.")
            first = table.index.name
            if first is not None and first not in table.columns:
                table = table.reset_index()
            return table.set_index(column)
    return table


def _without_affixes(
    cells: pd.Index, table: pd.DataFrame, path: str | Path, notes: list[str]
) -> pd.DataFrame:
    """Rename the rows as the matrix has them, if one side adds a sample's name to each ID."""
    names, rows = cells.tolist(), table.index.tolist()
    pairs, others = _match_affixed(names, rows)
    if not pairs:
        pairs = [(cell, row) for row, cell in _match_affixed(rows, names)[0]]
        pairs = pairs or _match_respelled(names, rows)
        others = table.index.difference([row for _, row in pairs], sort=False).tolist()
    if not pairs:
        return table
    if repeats := [name for side in zip(*pairs, strict=True) for name in repeated(side)]:
        alike = dict.fromkeys(name for pair in pairs if repeats[0] in pair for name in pair)
        raise InputError(
            f"The cell IDs in {path} differ from the matrix's by a sample prefix or suffix, but "
            f"the match is not unique: {examples(alike)} are alike. Keep only the rows of this "
            "sample in the table, or write the IDs the same way in both files."
        )
    notes.append(
        f"The IDs in {Path(path).name} were matched to {len(pairs):,} cells regardless of a "
        f"prefix or suffix ({pairs[0][1]!r} to {pairs[0][0]!r})."
    )
    others = [row for row in others if row not in cells]
    renamed = pd.Index([*(cell for cell, _ in pairs), *others], dtype=object)
    return table.loc[[*(row for _, row in pairs), *others]].set_axis(renamed)


def _difference(lacking: pd.Index, extra: pd.Index) -> str | None:
    for description, simplified in _DIFFERENCES.items():
        in_table = {simplified(name): name for name in extra}
        alike = [name for name in lacking if simplified(name) in in_table]
        if 2 * len(alike) >= min(len(lacking), len(extra)):
            return (
                f"They differ only {description} ({alike[0]!r} and "
                f"{in_table[simplified(alike[0])]!r}). Write them the same way in both files."
            )
    return None


def _match_affixed(shorter: Sequence[str], longer: Sequence[str]) -> tuple[Pairs, list[str]]:
    """Pair IDs with longer IDs that contain them, and list the matched samples' other IDs.

    A barcode can recur in another sample by chance, so whole samples are matched.
    """
    # Row numbers would match any IDs that end in a number.
    if all(name.isdecimal() and len(name) <= len(str(len(shorter))) for name in shorter):
        return [], []
    cut = 2 if all(name.endswith("-1") for name in shorter) else 0  # Cell Ranger adds this suffix.
    by_core = {name[: len(name) - cut]: name for name in shorter}
    samples = defaultdict(list)
    for name in longer:
        for start, end in _spans(name):
            if name[start:end] in by_core:
                samples[name[:start], name[end:]].append((by_core[name[start:end]], name))
    pairs: Pairs = []
    members: set[str] = set()
    for prefix, suffix in sorted(samples, key=lambda each: -len(samples[each]))[:_MOST_SAMPLES]:
        own = [name for name in longer if name.startswith(prefix) and name.endswith(suffix)]
        matched = samples[prefix, suffix]
        if 2 * len(matched) >= min(len(own), len(shorter)):
            pairs += matched
            members.update(own)
    members -= {name for _, name in pairs}
    return pairs, [name for name in longer if name in members]


def _match_respelled(cells: Sequence[str], rows: Sequence[str]) -> Pairs:
    """Pair IDs that join a sample and a barcode differently, as ``P1:ACG-1`` and ``ACG_P1``."""
    if not all(_JOINED.search(name) for name in cells):
        return []
    by_parts = [{_parts(name): name for name in side} for side in (cells, rows)]
    if [len(each) for each in by_parts] != [len(cells), len(rows)]:
        return []
    return [
        (cell, by_parts[1][parts]) for parts, cell in by_parts[0].items() if parts in by_parts[1]
    ]


def _parts(name: str) -> tuple[str, ...]:
    return tuple(sorted(_TOKEN.findall(_FIRST_WELL.sub("", name))))


def _spans(name: str) -> Iterator[tuple[int, int]]:
    """Give the start and end of each run of words in a name."""
    tokens = list(_TOKEN.finditer(name))[:_MOST_TOKENS]
    for at, first in enumerate(tokens):
        for last in tokens[at:]:
            yield first.start(), last.end()
