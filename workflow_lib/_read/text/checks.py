"""Recognize the usual ways in which a text file is not quite a matrix, and say what to do."""

import re
from pathlib import Path

import numpy as np

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.types import Floats
from workflow_lib._read.text.header import Header, Layout, names_a_corner
from workflow_lib._read.text.lines import NUMBER, is_missing, is_word

# This maps "." or ",", and whether it is certainly a decimal mark, to a number that has it.
Marks = dict[tuple[str, bool], str]

_MOST_ANNOTATION_ROWS = 30
_FIELDS_TO_JUDGE = 500
_ANNOTATION_NAME = re.compile(
    r"(?<![a-z])(?:tumou?r|malignant|cell.?type|batch|patient|donor|cluster|labels?|classified"
    r"|condition|sample|stage|group|lymph node|processed by)(?![a-z]|[ _.#-]*\d)",
    re.IGNORECASE,
)
_GROUPED = re.compile(r"\d{1,3}([.,' ]\d{3})+([.,]\d+)?")
# A thousands separator has three digits after it and one to three before it. Others are decimal.
_ONLY_DECIMAL = r"(?:(?!\d{3}(?![\deE]))|(?<!\d.)|(?<=(?<!\d)0.)|(?<=\d{4}.))"
_SAVE_PLAINLY = "Save the numbers with a decimal point and no thousands separator."


def check_header(header: Header, layout: Layout, path: str | Path) -> None:
    name_column, top = layout.labels[0], [header.names[at] for at in layout.values]
    place = f"{path}, line {header.line}"
    if not top:
        found = "no column of values" if len(header.names) > 1 else "only one column"
        raise InputError(
            f"{place}, has {found}: {examples(header.names)}. A matrix needs a header, "
            "then rows of a name and numbers, separated by tabs, commas, semicolons or spaces."
        )
    given = header.names[1:]
    second = (text for _, row in header.body for text in row[1:2])
    if header.lacks_corner and names_a_corner(given[0]) and not any(map(is_word, second)):
        raise InputError(
            f"{place}: the header has {len(given):,} fields, the first being {given[0]!r}, but "
            f"the rows have {len(given) + 1:,}. Add the column name that is missing."
        )
    if "" in top:
        column = layout.values[top.index("")] + 1 - header.lacks_corner
        raise InputError(f"{place}: column {column:,} has no name. Name or remove it.")
    if not names_a_corner(header.names[name_column]) and _are_values(top):
        raise InputError(
            f"{place}, should be the header but holds values: {examples(top)}. "
            "Add a first line that names the columns."
        )
    side = [row[name_column] for _, row in header.body if len(row) > name_column]
    is_named = any(names_a_corner(header.names[at]) for at in layout.labels)
    if not is_named and _are_values(side):
        raise InputError(
            f"{path}: the first column should name the rows but holds values: {examples(side)}. "
            "Add a column of names (with pandas, keep the index)."
        )


def check_no_annotation(header: Header, layout: Layout, declared: int, path: str | Path) -> None:
    """Refuse rows at the top that describe cells, which could otherwise pass for genes."""
    body = header.body[declared : declared + 2 * _MOST_ANNOTATION_ROWS]
    judged = [layout.labels[0], *layout.values[:_FIELDS_TO_JUDGE]]
    rows = [[row[at] for at in judged if at < len(row)] for _, row in body]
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


def what_is_wrong(value: str) -> str:
    shown = examples([value])
    if is_missing(value):
        return f"the value is missing ({shown}). Write 0 for no expression, or remove the gene."
    if _GROUPED.fullmatch(value):
        return f"{shown} has a thousands separator. {_SAVE_PLAINLY}"
    if NUMBER.fullmatch(value) or value.casefold().lstrip("+-") in ("inf", "infinity"):
        return f"{shown} is infinite or too large. Correct the value."
    return (
        f"{shown} is not a number. Correct it; or, if the rows just below the header describe the "
        "cells, set `annotation_rows` to their number."
    )


def decimal_marks(text: str, separator: str) -> Marks:
    marks = {}
    for mark in ".,":
        if mark != separator and mark in text:
            is_certain = re.search(re.escape(mark) + _ONLY_DECIMAL, text) is not None
            start = max(0, text.index(mark) - 20)
            marks[mark, is_certain] = re.findall(rf"-?\d*[{mark}]\d*", text[start : start + 40])[0]
    return marks


def check_decimal_marks(marks: Marks, separator: str, values: Floats, path: str | Path) -> None:
    """Points and commas were read as decimal marks. Refuse if one may separate thousands."""
    example_of = {mark: example for (mark, _), example in marks.items()}
    if len(example_of) > 1:
        raise InputError(
            f"{path} has numbers with a point ({example_of['.']!r}) and numbers with a comma "
            f"({example_of[',']!r}), so one of them may separate thousands. {_SAVE_PLAINLY}"
        )
    # Spreadsheets separate fields by semicolons in languages that write 1.234,5.
    grouping = "." if separator == ";" else ","
    is_doubtful = grouping in example_of and (grouping, True) not in marks
    if is_doubtful and (grouping == "," or np.mean(values == np.rint(values)) > 0.5):
        raise InputError(
            f"{path}: in {example_of[grouping]!r} and all numbers like it, {grouping!r} could be a "
            f"decimal mark or a thousands separator. {_SAVE_PLAINLY}"
        )


def _are_values(names: list[str]) -> bool:
    """Numbers can be IDs, but then they are whole and no two are the same."""
    return all(map(NUMBER.fullmatch, names)) and (
        len(set(names)) < len(names) or not all(map(str.isdecimal, names))
    )


def _are_codes(fields: list[str]) -> bool:
    return all(field.isdecimal() for field in fields if field)


def _is_annotation(row: list[str]) -> bool:
    if sum(map(is_word, row[1:])) > max(1, len(row) / 20):
        return True
    return bool(row and _ANNOTATION_NAME.search(row[0]) and _are_codes(row[1:]))
