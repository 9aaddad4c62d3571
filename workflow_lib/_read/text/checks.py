"""Recognize the usual ways in which a text file is not quite a matrix, and say what to do."""

import re
from pathlib import Path

import numpy as np

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.types import Floats
from workflow_lib._read.text.fields import NUMBER
from workflow_lib._read.text.header import Header, names_a_corner

_MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none", "-", ".", "?"}
_MOST_ANNOTATION_ROWS = 30
_FIELDS_TO_JUDGE = 500
_ANNOTATION_NAME = re.compile(
    r"(?<![a-z])(?:tumou?r|malignant|cell.?type|batch|patient|donor|cluster|labels?|classified"
    r"|condition|sample|stage|group|lymph node|processed by)(?![a-z]|[ _.#-]*\d)",
    re.IGNORECASE,
)
_GROUPED = re.compile(r"\d{1,3}([.,' ]\d{3})+([.,]\d+)?")
_GENE_COORDINATES = {"chr", "start", "end", "strand", "length", "gene_length", "entrez_gene_id"}
_SAVE_PLAINLY = "Save the numbers with a decimal point and no thousands separator."


def has_row_numbers(header: Header) -> bool:
    """Whether R or pandas put a column of row numbers before the names."""
    return (
        header.names[0] == ""
        and len(header.names) > 2
        and all(len(row) > 1 and row[0].isdecimal() and _is_word(row[1]) for _, row in header.body)
    )


def check_header(header: Header, name_column: int, path: str | Path) -> None:
    top = header.names[name_column + 1 :]
    place = f"{path}, line {header.line}"
    if not top:
        raise InputError(
            f"{place}, has only one column: {examples(header.names)}. A matrix needs a header, "
            "then rows of a name and numbers, separated by tabs, commas, semicolons or spaces."
        )
    if header.lacks_corner and not name_column and names_a_corner(top[0]):
        raise InputError(
            f"{place}: the header has {len(top):,} fields, the first being {top[0]!r}, but the "
            f"rows have {len(top) + 1:,}. Add the column name that is missing."
        )
    if "" in top:
        column = name_column + top.index("") + 2 - header.lacks_corner
        raise InputError(f"{place}: column {column:,} has no name. Name or remove it.")
    if not names_a_corner(header.names[name_column]) and _are_values(top):
        raise InputError(
            f"{place}, should be the header but holds values: {examples(top)}. "
            "Add a first line that names the columns."
        )
    side = [row[name_column] for _, row in header.body]
    if not names_a_corner(header.names[name_column]) and _are_values(side):
        raise InputError(
            f"{path}: the first column should name the rows but holds values: {examples(side)}. "
            "Add a column of names (with pandas, keep the index)."
        )
    if described := [name for name in top[:6] if name.casefold() in _GENE_COORDINATES]:
        raise InputError(
            f"{place}: the columns {examples(described)} describe genes and are not cells. "
            "Keep only one column of names and the columns of values."
        )


def check_no_annotation(header: Header, name_column: int, declared: int, path: str | Path) -> None:
    """Refuse rows at the top that describe cells, which could otherwise pass for genes."""
    body = header.body[declared : declared + 2 * _MOST_ANNOTATION_ROWS]
    rows = [row[name_column:_FIELDS_TO_JUDGE] for _, row in body]
    found = [at for at, row in enumerate(rows) if _is_annotation(row)]
    if not found or found[-1] >= min(_MOST_ANNOTATION_ROWS, len(rows) - 1):
        return
    leading = rows[: found[-1] + 1]
    if all(at in found or _are_codes(row[1:]) for at, row in enumerate(leading)):
        raise InputError(
            f"{path}: the rows {examples(row[0] for row in leading)}, from line "
            f"{body[0][0]}, look like annotation of the cells, not genes. Set "
            f"`annotation_rows` to {declared + len(leading)}, or remove them."
        )


def bad_value(place: str, text: str, column: int) -> InputError:
    shown = examples([text])
    if text.casefold() in _MISSING:
        return InputError(
            f"{place}: the value is missing ({shown}). Write 0 if the gene was not detected; "
            "otherwise remove that gene or cell."
        )
    if _GROUPED.fullmatch(text):
        return InputError(f"{place}: {shown} has a thousands separator. {_SAVE_PLAINLY}")
    if NUMBER.fullmatch(text) or text.casefold().lstrip("+-") in ("inf", "infinity"):
        return InputError(f"{place}: {shown} is infinite or too large. Correct the value.")
    columns = "remove any second column of names; " if column == 0 else ""
    return InputError(
        f"{place}: {shown} is not a number. Correct it; {columns}or, if the rows just below the "
        "header describe the cells, set `annotation_rows` to their number."
    )


def check_decimal_marks(
    marks: dict[str, tuple[str, bool]], separator: str, values: Floats, path: str | Path
) -> None:
    """Both marks were read as decimal ones. Refuse where one may have been grouping digits."""
    if len(marks) > 1:
        raise InputError(
            f"{path} has numbers with a point ({marks['.'][0]!r}) and numbers with a comma "
            f"({marks[','][0]!r}), so one of them may separate thousands. {_SAVE_PLAINLY}"
        )
    # Semicolons are the sign of a language that writes 1.234,5.
    grouping = "." if separator == ";" else ","
    example, is_decimal = marks.get(grouping, ("", True))
    if not is_decimal and (grouping == "," or np.mean(values == np.rint(values)) > 0.5):
        raise InputError(
            f"{path}: in {example!r} and all numbers like it, {grouping!r} could be a decimal "
            f"mark or a thousands separator. {_SAVE_PLAINLY}"
        )


def _is_word(text: str) -> bool:
    return any(map(str.isalpha, text)) and not NUMBER.fullmatch(text)


def _are_values(names: list[str]) -> bool:
    """Numbers can be IDs, but then they are whole and no two are the same."""
    return all(map(NUMBER.fullmatch, names)) and (
        len(set(names)) < len(names) or not all(map(str.isdecimal, names))
    )


def _are_codes(fields: list[str]) -> bool:
    return all(field.isdecimal() for field in fields if field)


def _is_annotation(row: list[str]) -> bool:
    if not row:
        return False
    words = sum(_is_word(field) and field.casefold() not in _MISSING | {"inf"} for field in row[1:])
    if words > max(1, len(row) / 20):
        return True
    return _ANNOTATION_NAME.search(row[0]) is not None and _are_codes(row[1:])
