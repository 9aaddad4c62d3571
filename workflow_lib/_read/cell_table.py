"""Read a table that describes cells, and join it to their matrix."""

import re
from dataclasses import replace
from pathlib import Path

import pandas as pd

from workflow_lib._base.errors import InputError, examples, suggestion
from workflow_lib._base.text import made_unique
from workflow_lib._data.dataset import Dataset
from workflow_lib._read import limits
from workflow_lib._read.cell_ids import match_ids
from workflow_lib._read.names import AUTOMATIC_NAME, UNNAMED, cell_index, unquoted
from workflow_lib._read.streams import is_workbook
from workflow_lib._read.text.header import (
    Header,
    find_header,
    is_comment,
    names_a_corner,
    without_margin,
)
from workflow_lib._read.text.lines import NUMBER, SAMPLE_LINES, Row, delimited, open_lines, width
from workflow_lib._read.text.workbook import read_workbook
from workflow_lib._read.unpacked import Scratch

_ID_NAME = re.compile(r"cell[ _.]?(?:id|name|barcode)?|barcode", re.IGNORECASE)
_ROW_NUMBER = re.compile(r"0|[1-9]\d*")


def read_cell_table(path: str | Path, *, id_column: str | None = None) -> pd.DataFrame:
    """Read delimited text or .xlsx as trimmed text, indexed by cell ID.

    What was assumed is kept in ``attrs["notes"]``, which ``attach_cell_table`` passes on.
    """
    notes: list[str] = []
    with Scratch() as scratch:
        local = Path(path) if Path(path).is_dir() else scratch.local(Path(path), notes)
        rows = read_workbook(local, notes) if is_workbook(local) else _read_text(local, notes)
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
    ids = _ids(at, names, columns, body, path)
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


def attach_cell_table(
    dataset: Dataset, table: pd.DataFrame, *, table_path: str | Path, matrix_path: str | Path
) -> Dataset:
    """Add the table's columns to obs. A cell that the table lacks is kept, with blanks."""
    notes = list(table.attrs.get("notes", ()))
    cells = dataset.obs.index
    table = match_ids(cells, table, notes, table_path=table_path, matrix_path=matrix_path)
    if shared := [name for name in table.columns if name in dataset.obs.columns]:
        notes.append(
            f"The columns {examples(shared)} of {Path(table_path).name} replace those of the "
            f"same name in {Path(matrix_path).name}."
        )
    obs = dataset.obs.drop(columns=shared).join(table.reindex(cells, fill_value=""))
    return replace(dataset, obs=obs, notes=(*dataset.notes, *notes))


def _read_text(path: str | Path, notes: list[str]) -> list[Row]:
    with open_lines(path, notes=notes, most_characters=limits.TABLE_CHARACTERS) as lines:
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
            raise InputError(
                f"{path}, line {number} ({examples(fields[:1])}), has {len(fields)} fields, but "
                f"the header on line {header.line} calls for {named}. Rows must be equally long: "
                "look for a lost value, or a separator inside a name that is not quoted."
            )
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
    folded = [name.casefold() for name in names]
    wanted = " ".join(id_column.split())
    if wanted in names:
        return names.index(wanted)
    if wanted.casefold() in folded:
        return folded.index(wanted.casefold())
    raise InputError(
        f"{path} has no column {id_column!r} for the cell IDs. "
        f"{suggestion(id_column, filter(None, names))}"
    )


def _are_ids(column: list[str]) -> bool:
    return all(column) and len(set(column)) == len(column)


def _ids(
    at: int, names: list[str], columns: list[list[str]], body: list[Row], path: str | Path
) -> pd.Index:
    try:
        if "" in columns[at]:
            line = body[columns[at].index("")][0]
            raise InputError(f"{path}, line {line}: the cell has no ID. Name it or remove the row.")
        return cell_index(columns[at], path)
    except InputError as error:
        others = [name for name, column in zip(names, columns, strict=True) if _are_ids(column)]
        if not any(others):
            raise
        raise InputError(
            f"{error} If the IDs are in another column ({examples(others)}), put it first, or "
            "name it as `id_column`."
        ) from None
