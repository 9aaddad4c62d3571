"""Read a table that describes cells, and join it to their matrix by their IDs."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations_with_replacement, compress
from pathlib import Path

import pandas as pd

from workflow_lib._base.errors import InputError, examples, suggestion
from workflow_lib._base.text import made_unique
from workflow_lib._data.dataset import Dataset
from workflow_lib._read import limits
from workflow_lib._read.names import (
    AUTOMATIC_NAME,
    UNNAMED,
    cell_index,
    loosely,
    repeated,
    unquoted,
)
from workflow_lib._read.streams import is_workbook
from workflow_lib._read.text.header import (
    Header,
    find_header,
    is_comment,
    names_a_corner,
    without_margin,
)
from workflow_lib._read.text.lines import (
    NUMBER,
    SAMPLE_LINES,
    Row,
    delimited,
    open_lines,
    ragged,
    width,
)
from workflow_lib._read.text.workbook import read_workbook
from workflow_lib._read.unpacked import Scratch

_ID_NAME = re.compile(r"cell[ _.]?(?:id|name|barcode)?|barcode", re.IGNORECASE)
_ROW_NUMBER = re.compile(r"0|[1-9]\d*")
_TOKEN = re.compile(r"[^\W_]+")
_JOINED = re.compile(r":|[ACGT]{8}")
_FIRST_WELL = re.compile(r"(?<=[ACGT]{8})[-.]1(?!\d)")
_MOST_TOKENS, _MOST_SAMPLES = 12, 200  # These bound the search for a sample's prefix or suffix.
# When each side has cells that the other lacks, more than this suggests the wrong table.
_MOST_UNMATCHED = 0.1
_SPELL_ALIKE = (
    "They differ only in letter case, leading zeros, Cell Ranger's '-1' suffix or punctuation "
    "(R turns '-' into '.', and puts X before a digit). Write them the same way in both files."
)

Pairs = list[tuple[str, str]]


def read_cell_table(path: str | Path, *, id_column: str | None = None) -> pd.DataFrame:
    """Read delimited text or .xlsx as trimmed text, indexed by cell ID.

    What was assumed is kept in ``attrs["notes"]``, which ``attach_cell_table`` passes on.
    """
    notes: list[str] = []
    with Scratch() as scratch:
        local = Path(path) if Path(path).is_dir() else scratch.local(Path(path), notes)
        rows = _read_rows(local, notes)
    header = find_header(rows[:SAMPLE_LINES], path, notes)
    if _is_a_cell(header, rows):
        named = ["cell", *(f"column {at + 1}" for at in range(1, len(header.names)))]
        notes.append(f"{Path(path).name} has no header. Its columns are {examples(named)}.")
        rows = [(header.line - 1, named), *(row for row in rows if row[0] >= header.line)]
        header = replace(header, line=header.line - 1, names=named)
    names = [" ".join(unquoted(name).split()) for name in header.names]
    body = [row for row in rows if row[0] > header.line and not is_comment(row[1], len(names))]
    columns = _columns(body, header, rows, path)
    names += [""] * (len(columns) - len(names))
    at = _default_ids(names, columns) if id_column is None else _named(id_column, names, path)
    if "" in columns[at]:
        line = body[columns[at].index("")][0]
        raise InputError(f"{path}, line {line}: the cell has no ID. Name it or remove the row.")
    try:
        ids = cell_index(columns[at], path)
    except InputError as error:
        others = examples(compress(names, map(_are_ids, columns)))
        hint = f" If the IDs are in another column ({others}), put it first, or set `id_column`."
        raise InputError(f"{error}{hint if others else ''}") from None
    kept = [
        other
        for other, name in enumerate(names)
        if other != at and (other > at or name not in UNNAMED) and (name or any(columns[other]))
    ]
    labels = made_unique([names[other] or f"column {other + 1}" for other in kept])
    if renamed := sorted(set(labels) - set(names), key=labels.index):
        notes.append(f"{Path(path).name}: unnamed or repeated columns became {examples(renamed)}.")
    texts = {label: columns[other] for label, other in zip(labels, kept, strict=True)}
    table = pd.DataFrame(texts, index=ids.rename(names[at] or None), dtype=object)
    table.attrs["notes"] = tuple(notes)
    return table


def _read_rows(path: Path, notes: list[str]) -> list[Row]:
    if is_workbook(path):
        return list(read_workbook(path, notes).rows())
    with open_lines(path, notes) as lines:
        table = delimited(lines, path)
        if max(width(fields) for _, fields in table.sample) > limits.TABLE_COLUMNS:
            raise limits.exceeded(f"The cell table {path}", limits.TABLE_COLUMNS, "columns")
        rows = [row for row in table.rows() if any(row[1])]
    if not rows:
        raise InputError(f"{path} holds only empty fields. Check that it is the right file.")
    return without_margin(rows)


def _is_a_cell(header: Header, rows: list[Row]) -> bool:
    """Whether the first line is like those below it, as in the table that inferCNV takes."""
    first, *labels = header.names
    below = [fields for number, fields in rows if number > header.line]
    if names_a_corner(first) or first in UNNAMED or not re.search(r"\d|[ACGT]{8}", first):
        return False
    recurs = any(
        not NUMBER.fullmatch(label) and any(fields[at : at + 1] == [label] for fields in below)
        for at, label in enumerate(labels, 1)
    )
    is_alike = any(_form(fields[0]) == _form(first) for fields in below)
    return recurs or (is_alike and not AUTOMATIC_NAME.fullmatch(first))


def _form(name: str) -> str:
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d_]+", "a", name))


def _columns(body: list[Row], header: Header, rows: list[Row], path: str | Path) -> list[list[str]]:
    named = len(header.names)
    most = len(next(fields for number, fields in rows if number == header.line))
    most += header.lacks_corner
    for number, fields in body:
        if len(fields) < named or width(fields) > most:
            raise ragged(path, (number, fields), named)
    count = max(named, max(width(fields) for _, fields in body))
    return [
        [unquoted(fields[at]) if at < len(fields) else "" for _, fields in body]
        for at in range(count)
    ]


def _default_ids(names: list[str], columns: list[list[str]]) -> int:
    """Choose the first column after any row numbers, or else a unique one named like "cell"."""
    at = 0
    while (
        at + 1 < len(names)
        and names[at] in UNNAMED
        and all(map(_ROW_NUMBER.fullmatch, columns[at]))
        and (
            names_a_corner(names[at + 1])
            or (_are_ids(columns[at + 1]) and not all(map(NUMBER.fullmatch, columns[at + 1])))
        )
    ):
        at += 1
    if _are_ids(columns[at]) or names[at] == "" or _ID_NAME.fullmatch(names[at]):
        return at
    named = (other for other, name in enumerate(names) if _ID_NAME.fullmatch(name))
    return next((other for other in named if _are_ids(columns[other])), at)


def _named(id_column: str, names: list[str], path: str | Path) -> int:
    for spelled in (str, str.casefold):
        wanted, given = spelled(" ".join(id_column.split())), list(map(spelled, names))
        if wanted in given:
            return given.index(wanted)
    raise InputError(
        f"{path} has no column {id_column!r} for the cell IDs. "
        f"{suggestion(id_column, filter(None, names))}"
    )


def _are_ids(column: list[str]) -> bool:
    return all(column) and len(set(column)) == len(column)


def attach_cell_table(
    dataset: Dataset, table: pd.DataFrame, *, table_path: str | Path, matrix_path: str | Path
) -> Dataset:
    """Add the table's columns to obs. A cell that the table lacks is kept, with blanks."""
    cells, name = dataset.obs.index, Path(table_path).name
    notes = [*dataset.notes, *table.attrs.get("notes", ())]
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
    are_respelled = _differ_in_spelling(lacking, extra)
    if len(extra) and (are_respelled or len(lacking) > _MOST_UNMATCHED * len(cells)):
        raise InputError(
            f"The cell IDs differ: {len(lacking):,} of the {len(cells):,} cells in "
            f"{matrix_path} are not in {table_path}. Only in the matrix: {examples(lacking)}. "
            f"Only in the table: {examples(extra)}. "
            + (_SPELL_ALIKE if are_respelled else "Check that the table belongs to this matrix.")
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
    if shared := [column for column in table if column in dataset.obs]:
        notes.append(f"The columns {examples(shared)} of {name} replace those of the matrix.")
    obs = dataset.obs.drop(columns=shared).join(table.reindex(cells, fill_value=""))
    return replace(dataset, obs=obs, notes=tuple(notes))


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


def _differ_in_spelling(lacking: pd.Index, extra: pd.Index) -> bool:
    if lacking.empty or extra.empty:
        return False
    in_table = {loosely(name).lstrip("0") for name in extra}
    alike = sum(loosely(name).lstrip("0") in in_table for name in lacking)
    return 2 * alike >= min(len(lacking), len(extra))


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
        words = list(_TOKEN.finditer(name))[:_MOST_TOKENS]
        for first, last in combinations_with_replacement(words, 2):
            start, end = first.start(), last.end()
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
    cell_of, row_of = ({_parts(name): name for name in side} for side in (cells, rows))
    if len(cell_of) < len(cells) or len(row_of) < len(rows):
        return []
    return [(cell, row_of[parts]) for parts, cell in cell_of.items() if parts in row_of]


def _parts(name: str) -> tuple[str, ...]:
    return tuple(sorted(_TOKEN.findall(_FIRST_WELL.sub("", name))))
