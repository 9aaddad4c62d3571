"""Which columns of a table hold the rows' names, which describe the rows, and which are values."""

import re
from dataclasses import dataclass

import numpy as np

from workflow_lib._read.columns import describe_rows
from workflow_lib._read.names import UNNAMED, is_total, unquoted
from workflow_lib._read.text.fields import is_missing, is_word
from workflow_lib._read.text.header import Header

_LETTER = re.compile(r"[^-+.,0-9eE]|[eE](?![-+0-9])|^[eE]")
_WORD_SHARE = 0.8  # the rest may be symbols that a spreadsheet made numbers of


@dataclass(frozen=True)
class Layout:
    labels: list[int]  # the names' column first
    values: list[int]


def find_layout(header: Header, annotation_rows: int) -> Layout:
    names = [unquoted(name) for name in header.names]
    rows = [row for _, row in header.body[annotation_rows:] if len(row) >= len(names)]
    first = int(_has_row_numbers(names, rows))
    described = describe_rows(names)
    described[-1] &= not is_total(names[-1])
    worded = {at for row in rows for at in _words_in(row, first + 1)}
    texts = [at for at in worded if at < len(names) and _is_text(at, rows)]
    # Where text is not the exception, this is no matrix, and its first word will be reported.
    if 2 * np.count_nonzero(~described[texts]) < np.count_nonzero(~described[first + 1 :]):
        described[texts] = True
    others = range(first + 1, len(names))
    return Layout(
        [first, *(at for at in others if described[at])], [at for at in others if not described[at]]
    )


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
