"""Stream a delimited text matrix into a sparse one, in the file's own orientation."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import dropwhile, islice
from pathlib import Path

from scipy import sparse

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.threads import map_ahead
from workflow_lib._base.types import Csr
from workflow_lib._read import limits
from workflow_lib._read.names import is_total, unquoted
from workflow_lib._read.text.checks import (
    bad_value,
    check_decimal_marks,
    check_header,
    check_no_annotation,
    has_row_numbers,
)
from workflow_lib._read.text.fields import Delimited, Line, delimited, width
from workflow_lib._read.text.header import Header, find_header, is_comment
from workflow_lib._read.text.lines import open_lines
from workflow_lib._read.text.numbers import BadField, Parsed, parse_rows

_BATCH_CHARACTERS = 2**19  # small enough to stay in the processor's cache
_SIMPLY_QUOTED = re.compile(r'"([^"]*)"')


@dataclass(frozen=True)
class TextMatrix:
    values: Csr
    side: list[str]  # the rows' names
    top: list[str]
    annotation: list[tuple[str, list[str]]]  # a name, and a text for each column


def read_text_matrix(
    path: str | Path,
    notes: list[str],
    *,
    annotation_rows: int,
    rows_are_cells: bool,
    progress: bool,
) -> TextMatrix:
    with open_lines(path, notes=notes, progress=progress) as lines:
        table = delimited(lines, path)
        header = find_header(table.sample, path, notes)
        name_column = int(has_row_numbers(header))
        check_header(header, name_column, path)
        if not rows_are_cells:
            check_no_annotation(header, name_column, annotation_rows, path)
        body = _Body(table, header, name_column)
        annotation = [
            (" ".join(name.split()), [unquoted(text.strip('" ')) for text in values.split("\t")])
            for _, name, values in islice(body.rows, annotation_rows)
        ]
        side, values = body.numbers()
    return _without_totals(TextMatrix(values, side, body.top, annotation), path, notes)


def _without_totals(text: TextMatrix, path: str | Path, notes: list[str]) -> TextMatrix:
    """Drop the last row or column where a spreadsheet has summed the others."""
    rows = len(text.side) - is_total(text.side[-1])
    columns = len(text.top) - is_total(text.top[-1])
    totals = text.side[rows:] + text.top[columns:]
    if not totals:
        return text
    notes.append(f"{Path(path).name}: the totals were left out ({examples(totals)}).")
    annotation = [(name, texts[:columns]) for name, texts in text.annotation]
    values = text.values[:rows, :columns]
    return TextMatrix(values, text.side[:rows], text.top[:columns], annotation)


@dataclass
class _Batch:
    lines: list[int] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    values: list[str] = field(default_factory=list)


class _Body:
    """The rows below the header."""

    def __init__(self, table: Delimited, header: Header, name_column: int) -> None:
        self._table, self._header, self._name_column = table, header, name_column
        self.top = [unquoted(name) for name in header.names[name_column + 1 :]]
        self.rows = self._rows()

    def numbers(self) -> tuple[list[str], Csr]:
        path = self._table.path
        side: list[str] = []
        blocks, stored = [], 0
        marks: dict[str, tuple[str, bool]] = {}
        for names, parsed in map_ahead(self._parse, self._batches()):
            side += names
            blocks.append(parsed.block)
            stored += parsed.block.nnz
            if stored > limits.VALUES_IN_MEMORY:
                raise limits.exceeded(path, limits.VALUES_IN_MEMORY, "non-zero values")
            for mark, evidence in parsed.marks.items():
                if mark not in marks or evidence[1] > marks[mark][1]:
                    marks[mark] = evidence
        if not blocks:
            raise InputError(f"{path} has no rows below its annotation. Lower `annotation_rows`.")
        values = sparse.vstack(blocks, format="csr")
        check_decimal_marks(marks, self._table.separator, values.data, path)
        return side, values

    def _rows(self) -> Iterator[tuple[int, str, str]]:
        """Each row's line number, its name, and its other fields between tabs."""
        for line in dropwhile(lambda line: line[0] <= self._header.line, self._table.lines):
            if line[1].startswith("#") and is_comment(self._table.split(line), len(self.top) + 1):
                continue
            name, values = self._split_quickly(line[1]) or self._split_fully(line)
            if not (name := unquoted(name)):
                raise InputError(
                    f"{self._table.path}, line {line[0]}: the row has no name. Name or remove it."
                )
            if len(name) > limits.NAME_CHARACTERS:
                place = f"{self._table.path}, line {line[0]}: the name"
                raise limits.exceeded(place, limits.NAME_CHARACTERS, "characters")
            yield line[0], name, values

    def _split_quickly(self, text: str) -> tuple[str, str] | None:
        """Split a regular line without making an object of each field."""
        separator = self._table.separator
        if self._name_column:
            text = text.partition(separator)[2]
        name, _, values = text.partition(separator)
        if quoted := _SIMPLY_QUOTED.fullmatch(name):
            name = quoted[1]
        if '"' in name or '"' in values or not name:
            return None
        values = values.removesuffix(separator)
        if values.count(separator) != len(self.top) - 1:
            return None
        if separator == "\t":
            return name, values
        if "\t" in values or (separator == " " and ("  " in values or values[:1] == " ")):
            return None
        return name, values.replace(separator, "\t")

    def _split_fully(self, line: Line) -> tuple[str, str]:
        fields, columns = self._table.split(line), len(self._header.names)
        if not width(fields) <= columns <= len(fields):
            found = len(fields) if len(fields) < columns else width(fields)
            raise InputError(
                f"{self._table.path}, line {line[0]} ({examples(fields[:1])}), has {found:,} "
                f"fields, but the header on line {self._header.line} calls for {columns:,}. Rows "
                "must be equally long: look for a file cut short, a lost value, or a separator "
                "inside a name that is not quoted."
            )
        name, *values = fields[self._name_column : columns]
        return name, "\t".join(value.replace("\t", " ") for value in values)

    def _batches(self) -> Iterator[_Batch]:
        batch, characters = _Batch(), 0
        for number, name, values in self.rows:
            batch.lines.append(number)
            batch.names.append(name)
            batch.values.append(values)
            characters += len(values) + 1
            if characters > _BATCH_CHARACTERS:
                yield batch
                batch, characters = _Batch(), 0
        if batch.lines:
            yield batch

    def _parse(self, batch: _Batch) -> tuple[list[str], Parsed]:
        try:
            return batch.names, parse_rows(batch.values, len(self.top))
        except BadField as bad:
            place = (
                f"{self._table.path}, line {batch.lines[bad.row]}, "
                f"row {examples([batch.names[bad.row]])}, column {examples([self.top[bad.column]])}"
            )
            raise bad_value(place, bad.text, bad.column) from None
