"""The lists of barcodes and genes beside a sparse matrix, also as R and pandas save them."""

import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from workflow_lib._base.text import made_unique
from workflow_lib._read import limits
from workflow_lib._read.columns import describe_rows
from workflow_lib._read.names import AUTOMATIC_NAME, UNNAMED, all_unquoted, look_like_ids
from workflow_lib._read.stored import named_rows
from workflow_lib._read.text.fields import NUMBER, split
from workflow_lib._read.text.header import names_a_corner
from workflow_lib._read.text.lines import open_lines

_NUMBERED = re.compile(r'\s*"?\d+"? +\S.*|"[^"]*"(?: +"[^"]*")+')  # as by R's write.table
_CODE = re.compile(r"\d\d|[ACGT]{8}")  # an ID or a barcode
_TENX_COLUMNS = ("gene_symbols", "feature_types")
_LINES_TO_JUDGE = 200


@dataclass(frozen=True)
class NameList:
    path: Path
    rows: list[list[str]]  # the first may be a header, which the matrix's size settles

    @classmethod
    def read(cls, path: Path, notes: list[str]) -> "NameList":
        with open_lines(path, notes=notes, most_characters=limits.TABLE_CHARACTERS) as lines:
            filled = [line for line in enumerate(lines, 1) if line[1].strip(" \t,;")]
        separator = _separator([text for _, text in filled[-_LINES_TO_JUDGE:]][len(filled) > 1 :])
        return cls(path, [split(line, separator, path) for line in filled])

    @property
    def lengths(self) -> list[int]:
        """How many names it may hold, with a header or without."""
        count = len(self.rows)
        return [count - 1, count] if count > 1 and self._may_have_header() else [count]

    def cells(self, count: int) -> pd.DataFrame:
        header, columns = self._columns(count)
        at = next((at for at, column in enumerate(columns) if _are_names(column)), 0)
        names, _ = columns.pop(at), header.pop(at)
        named = zip(header, columns, strict=True)
        return named_rows(names, {name: column for name, column in named if name not in UNNAMED})

    def genes(self, count: int) -> pd.DataFrame:
        header, columns = self._columns(count)
        # Other whole numbers are Entrez IDs.
        if len(columns) > 1 and _are_whole(columns[0]):
            numbers = list(map(int, columns[0]))
            is_count = numbers[0] < 2 and numbers == list(range(numbers[0], numbers[0] + count))
            if is_count or look_like_ids(columns[1]):
                del header[0], columns[0]
        if len(columns) > 2 and columns[0] == columns[1] and look_like_ids(columns[0]):
            del header[0], columns[0]  # as row names, and again as a column
        for at in range(1, len(columns)):
            if "Gene Expression" in columns[at]:
                header[at] = "feature_types"
            header[at] = header[at] or [*_TENX_COLUMNS, f"column {at + 1}"][min(at - 1, 2)]
        return named_rows(columns[0], dict(zip(made_unique(header[1:]), columns[1:], strict=True)))

    def _may_have_header(self) -> bool:
        first, second = self.rows[:2]
        return (
            len(first) < len(second)
            or any(names_a_corner(name) for name in first if name)
            or all(AUTOMATIC_NAME.fullmatch(name) for name in first if name)
            or first[0] in UNNAMED
            or "bc_wells" in first
            or any(describe_rows(first))
            or (
                not _CODE.search(first[0])
                and all(_CODE.search(row[0]) for row in self.rows[1:_LINES_TO_JUDGE])
            )
        )

    def _columns(self, count: int) -> tuple[list[str], list[list[str]]]:
        """The names that someone gave the columns, or else "", and the columns."""
        body = self.rows[len(self.rows) - count :]
        width = min(max(map(len, body), default=1), limits.TABLE_COLUMNS)
        given = self.rows[0] if len(self.rows) > count else []
        header = ["" if AUTOMATIC_NAME.fullmatch(name) else name for name in given[:width]]
        columns = [[row[at] if at < len(row) else "" for row in body] for at in range(width)]
        return [""] * (width - len(header)) + header, list(map(all_unquoted, columns))


def _separator(lines: list[str]) -> str:
    for mark in "\t,;":
        if all(mark in line for line in lines):
            return mark
    is_spaced = all(_NUMBERED.fullmatch(line) for line in lines) or (
        all(" " in line for line in lines) and look_like_ids([line.split()[0] for line in lines])
    )
    return " " if is_spaced else "\t"


def _are_whole(column: list[str]) -> bool:
    return bool(column) and all(text.isdecimal() and len(text) < 19 for text in column)


def _are_names(column: list[str]) -> bool:
    """And neither row numbers nor labels. A few repeats are for the caller to report."""
    sample = column[:_LINES_TO_JUDGE]
    numbers = sum(NUMBER.fullmatch(text) is not None for text in sample)
    return 2 * numbers < len(sample) and len(set(column)) > 0.9 * len(column)
