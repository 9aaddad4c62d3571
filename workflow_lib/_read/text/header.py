"""Find a table's header, and which of its columns hold names, descriptions and values."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from workflow_lib._base.errors import InputError
from workflow_lib._read.features import describe_rows
from workflow_lib._read.names import UNNAMED, all_unquoted
from workflow_lib._read.text.lines import NUMBER, Row, is_missing, is_word, width

_NARROW = 6  # With so few columns, a title can have as many fields as the header.
_WORD_SHARE = 0.8  # The rest may be symbols that a spreadsheet has turned into numbers.
_CORNER = re.compile(
    r"|(?:cell|gene|sample|barcode|feature|row)s?[ _.]?(?:id|name|symbol|barcode|index)?s?"
    r"|id|name|index|symbol",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Header:
    line: int
    names: list[str]  # "" stands in for a missing corner cell.
    lacks_corner: bool
    body: list[Row]  # These are the first rows below the header.


def find_header(sample: list[Row], path: str | Path, notes: list[str]) -> Header:
    rows = [fields for _, fields in sample]
    lower_half = [row for row in rows[len(rows) // 2 :] if not row[0].startswith("#")]
    usual = Counter(map(width, lower_half or rows)).most_common(1)[0][0]
    at = 0
    while at < len(rows) - 1 and _is_title(rows[at], rows[at + 1], rows[at + 2 :], usual):
        at += 1
    line, names = sample[at][0], rows[at][: width(rows[at])]
    if at:
        notes.append(f"{Path(path).name}: the lines above line {line} were skipped as titles.")
    body = [row for row in sample[at + 1 :] if not is_comment(row[1], len(names))]
    if not body:
        raise InputError(f"{path} has no rows below its header. Check that the file is whole.")
    lacks_corner = _lacks_corner(rows[at], [fields for _, fields in body])
    return Header(line, [""] * lacks_corner + names, lacks_corner, body)


def without_margin(rows: list[Row]) -> list[Row]:
    """Drop the empty columns to the left of a table in a spreadsheet."""
    margin = min(next(at for at, text in enumerate(fields) if text) for _, fields in rows)
    return [(number, fields[margin:]) for number, fields in rows] if margin else rows


def is_comment(fields: Sequence[str], columns: int) -> bool:
    """A full row that starts with # is data, since a spreadsheet writes ``#NAME?`` for a name."""
    return fields[0].startswith("#") and (
        fields[0].startswith("# ") or width(fields) < max(2, columns - 1)
    )


def names_a_corner(name: str) -> bool:
    """Whether this is what people call the column of cell or gene names."""
    return _CORNER.fullmatch(name) is not None


def _lacks_corner(header: list[str], body: list[list[str]]) -> bool:
    longer = sum(width(row) == width(header) + 1 for row in body)
    if len(header) > width(header):
        # Either every line ends with a separator, or the last column has no name.
        return 2 * longer > len(body) and all(len(row) > len(header) for row in body)
    # Where the last column is often blank, rows still have the separator before it.
    return (
        longer > 0
        and 2 * sum(len(row) > len(header) for row in body) > len(body)
        and (2 * longer > len(body) or all(len(row) == len(header) + 1 for row in body))
    )


def _is_title(row: list[str], following: list[str], rest: list[list[str]], usual: int) -> bool:
    filled = width(row)
    if filled < usual - 1 and 2 * filled <= usual:
        return True
    if "" in row[1:filled] and following[0] and names_a_corner(following[0]):
        return True  # A spreadsheet may have headings for groups of columns above its header.
    if row[0].startswith("#"):  # This is a comment, or a header such as "#gene".
        return (
            filled != usual
            or following[0].startswith("#")
            or width(following) < usual
            or names_a_corner(following[0])
            or (not names_a_corner(row[0].lstrip("# ")) and _stands_out(following, rest))
        )
    if usual > _NARROW or names_a_corner(row[0]):
        return False
    prose = any(" " in field for field in row)
    if filled < usual:  # This is a title, or a header without its corner cell.
        return (
            names_a_corner(following[0])
            or (prose and _stands_out(following, rest))
            or (prose and len(following) < usual)
        )
    return prose and names_a_corner(following[0])


def _stands_out(row: list[str], rest: list[list[str]]) -> bool:
    """Whether a row reads as column names: no numbers, and nothing that recurs below it."""
    return not any(
        NUMBER.fullmatch(field) or any(other[at : at + 1] == [field] for other in rest)
        for at, field in enumerate(row[1:_NARROW], 1)
    )


@dataclass(frozen=True)
class Layout:
    labels: list[int]  # The column of names comes first.
    values: list[int]


def find_layout(header: Header, annotation_rows: int, rows_are_cells: bool) -> Layout:
    names = all_unquoted(header.names)
    rows = [row for _, row in header.body[annotation_rows:] if len(row) >= len(names)]
    first = int(_has_row_numbers(names, rows))
    described = describe_rows(names, rows_are_cells)
    words = set(filter(is_word, {field for row in rows for field in row}))
    worded = {at for row in rows for at, field in enumerate(row[: len(names)]) if field in words}
    texts = sorted(at for at in worded if at > first and _is_text(at, rows))
    # If most columns hold text, this is not a matrix, and the parser reports the first word.
    if 2 * np.count_nonzero(~described[texts]) < np.count_nonzero(~described[first + 1 :]):
        described[texts] = True
    name = _name_column(first, [at for at in texts if described[at]], names, rows)
    if name != first and _is_text(first, rows):
        described[first] = True
    others = [at for at in range(first, len(names)) if at != name]
    return Layout(
        [name, *(at for at in others if described[at])], [at for at in others if not described[at]]
    )


def _name_column(first: int, texts: list[int], names: list[str], rows: list[list[str]]) -> int:
    """Choose the column of names. It is the first, unless that holds values or chromosomes."""
    column = [row[first] for row in rows]
    is_distinct = 2 * len(set(column)) > len(column)
    if names_a_corner(names[first]) or names[first] in UNNAMED:
        return first
    if is_distinct and (describe_rows([names[first]])[0] or not all(map(NUMBER.fullmatch, column))):
        return first
    distinct = [at for at in texts if 2 * len({row[at] for row in rows}) > len(rows)]
    # Unique whole numbers just before the symbols are the genes' IDs.
    if first + 1 in distinct and len(set(column)) == len(column) and "".join(column).isdecimal():
        return first
    return min(distinct, key=lambda at: not names_a_corner(names[at]), default=first)


def _has_row_numbers(names: list[str], rows: list[list[str]]) -> bool:
    """Whether R or pandas put a column of row numbers before the names."""
    return (
        names[0] in UNNAMED
        and len(names) > 2
        and all(row[0].isdecimal() for row in rows)
        and _is_text(1, rows)
    )


def _is_text(column: int, rows: list[list[str]]) -> bool:
    filled = [row[column] for row in rows if not is_missing(row[column])]
    return sum(map(is_word, filled)) > max(_WORD_SHARE * len(filled), len(rows) > 1)
