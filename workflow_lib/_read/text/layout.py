"""Which columns of a table hold the rows' names, which describe the rows, and which are values."""

import re
from dataclasses import dataclass

import numpy as np

from workflow_lib._read.columns import describe_rows
from workflow_lib._read.names import UNNAMED, all_unquoted, is_total
from workflow_lib._read.text.fields import NUMBER, is_missing, is_word
from workflow_lib._read.text.header import Header, names_a_corner

_LETTER = re.compile(r"[^-+.,0-9eE]|[eE](?![-+0-9])|^[eE]")
_WORD_SHARE = 0.8  # the rest may be symbols that a spreadsheet made numbers of


@dataclass(frozen=True)
class Layout:
    labels: list[int]  # the names' column first
    values: list[int]


def find_layout(header: Header, annotation_rows: int, rows_are_cells: bool) -> Layout:
    names = all_unquoted(header.names)
    rows = [row for _, row in header.body[annotation_rows:] if len(row) >= len(names)]
    first = int(_has_row_numbers(names, rows))
    described = describe_rows(names, rows_are_cells)
    described[-1] &= not is_total(names[-1])
    worded = {at for row in rows for at in _words_in(row, first + 1)}
    texts = sorted(at for at in worded if at < len(names) and _is_text(at, rows))
    # Where text is not the exception, this is no matrix, and its first word will be reported.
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
    """The first column, unless it holds a cell's values or a chromosome, and another the names."""
    column = [row[first] for row in rows]
    is_distinct = 2 * len(set(column)) > len(column)
    if names_a_corner(names[first]) or names[first] in UNNAMED:
        return first
    if is_distinct and (describe_rows([names[first]])[0] or not all(map(NUMBER.fullmatch, column))):
        return first
    distinct = [at for at in texts if 2 * len({row[at] for row in rows}) > len(rows)]
    # Numbers beside the symbols, and no two alike, are their IDs.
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


def _words_in(row: list[str], start: int) -> list[int]:
    if not _LETTER.search("".join(row[start:])):
        return []
    return [at for at in range(start, len(row)) if row[at] != "0" and is_word(row[at])]


def _is_text(column: int, rows: list[list[str]]) -> bool:
    filled = [row[column] for row in rows if not is_missing(row[column])]
    return sum(map(is_word, filled)) > max(_WORD_SHARE * len(filled), len(rows) > 1)
