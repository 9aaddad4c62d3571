"""Stream a table of text into a sparse matrix, in the file's own orientation."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import dropwhile, islice

import pandas as pd
from scipy import sparse

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.text import made_unique
from workflow_lib._base.threads import map_on_threads
from workflow_lib._base.types import Csr
from workflow_lib._data.dataset import RowsInMemory
from workflow_lib._read import limits
from workflow_lib._read.columns import left_out
from workflow_lib._read.names import all_unquoted, is_total, matching, unquoted
from workflow_lib._read.orientation import CELLS_BY_GENES, GENES_BY_CELLS
from workflow_lib._read.stored import Request, Stored, named_rows
from workflow_lib._read.text.checks import (
    bad_value,
    check_decimal_marks,
    check_header,
    check_no_annotation,
)
from workflow_lib._read.text.fields import Delimited, Line, width
from workflow_lib._read.text.header import Header, find_header, is_comment
from workflow_lib._read.text.layout import Layout, find_layout
from workflow_lib._read.text.numbers import BadField, Parsed, parse_rows
from workflow_lib._read.text.turn import turned

_BATCH_CHARACTERS = 2**19  # small enough to stay in the processor's cache
_BD_CORNER = "Cell_Index"


def read_table(table: Delimited, request: Request) -> Stored:
    path, notes = request.path, request.notes
    header = find_header(table.sample, path, notes)
    orientation = CELLS_BY_GENES if any(matching(header.names, _BD_CORNER)) else GENES_BY_CELLS
    rows_are_cells = request.rows_are_cells or orientation == CELLS_BY_GENES
    layout = find_layout(header, request.annotation_rows, rows_are_cells)
    check_header(header, layout, path)
    if not rows_are_cells:
        check_no_annotation(header, layout, request.annotation_rows, path)
    body = _Body(table, header, layout)
    annotation = [body.fields(line) for line in islice(body.lines, request.annotation_rows)]
    described = [unquoted(header.names[at]) for at in layout.labels[1:]]
    by_column = not rows_are_cells
    labels, values = body.numbers(by_column)

    names, *descriptions = zip(*labels, strict=True)
    side = _described(names, [each or "unnamed" for each in described], descriptions)
    top = _described(
        all_unquoted([header.names[at] for at in layout.values]),
        [" ".join(titles[0].split()) for titles, _ in annotation],
        [all_unquoted(texts) for _, texts in annotation],
    )
    if described:
        notes.append(left_out(described))
    # A spreadsheet's last row or column may sum the others.
    rows, columns = (len(each) - is_total(each.index[-1]) for each in (side, top))
    if totals := [*side.index[rows:], *top.index[columns:]]:
        notes.append(f"{path.name}: the totals were left out ({examples(totals)}).")
        values = values[:columns, :rows] if by_column else values[:rows, :columns]
    return Stored(
        RowsInMemory(values), side.iloc[:rows], top.iloc[:columns], by_column, orientation
    )


def _described(
    names: Sequence[str], titles: list[str], columns: Sequence[Sequence[str]]
) -> pd.DataFrame:
    return named_rows(names, dict(zip(made_unique(titles), columns, strict=True)))


class _Body:
    """The rows below the header. Each has labels (its name, then what describes it) and values."""

    def __init__(self, table: Delimited, header: Header, layout: Layout) -> None:
        self._table, self._header, self._layout = table, header, layout
        self.lines = (
            line
            for line in dropwhile(lambda line: line[0] <= header.line, table.lines)
            if not (line[1].startswith("#") and is_comment(table.split(line), len(header.names)))
        )
        mark, leading = re.escape(table.separator), layout.values[0]
        is_regular = leading + len(layout.values) == len(header.names) and mark.isascii()
        bare = f'[^"{mark}]' + ("+" if table.separator == " " else "*")
        field = f'(?:"([^"]*)"|({bare})){mark}'
        self._leading = re.compile(field * leading) if is_regular and leading < 100 else None

    def numbers(self, by_column: bool) -> tuple[Sequence[Sequence[str]], Csr]:
        path = self._table.path
        labels: list[Sequence[str]] = []
        blocks, stored = [], 0
        marks: dict[str, tuple[str, bool]] = {}
        for more, parsed in map_on_threads(self._parse, self._batches()):
            labels += more
            blocks.append(parsed.block)
            stored += parsed.block.nnz
            if stored > limits.VALUES_IN_MEMORY:
                raise limits.exceeded(path, limits.VALUES_IN_MEMORY, "non-zero values")
            for mark, evidence in parsed.marks.items():
                if mark not in marks or evidence[1] > marks[mark][1]:
                    marks[mark] = evidence
        if not blocks:
            raise InputError(f"{path} has no rows below its annotation. Lower `annotation_rows`.")
        values = turned(blocks) if by_column else sparse.vstack(blocks, format="csr")
        check_decimal_marks(marks, self._table.separator, values.data, path)
        return labels, values

    def fields(self, line: Line) -> tuple[list[str], list[str]]:
        fields, columns = self._table.split(line), len(self._header.names)
        if not width(fields) <= columns <= len(fields):
            found = len(fields) if len(fields) < columns else width(fields)
            raise InputError(
                f"{self._table.path}, line {line[0]} ({examples(fields[:1])}), has {found:,} "
                f"fields, but the header on line {self._header.line} calls for {columns:,}. Rows "
                "must be equally long: look for a file cut short, a lost value, or a separator "
                "inside a name that is not quoted."
            )
        return self._labels(line[0], fields), list(map(fields.__getitem__, self._layout.values))

    def _labels(self, number: int, fields: list[str]) -> list[str]:
        labels = [unquoted(fields[at]) for at in self._layout.labels]
        place = f"{self._table.path}, line {number}"
        if not any(labels):
            raise InputError(f"{place}: the row has no name. Name or remove it.")
        if len(labels[0]) > limits.NAME_CHARACTERS:
            raise limits.exceeded(f"{place}: the name", limits.NAME_CHARACTERS, "characters")
        return labels

    def _batches(self) -> Iterator[list[Line]]:
        batch, characters = [], 0
        for line in self.lines:
            batch.append(line)
            characters += len(line[1])
            if characters > _BATCH_CHARACTERS:
                yield batch
                batch, characters = [], 0
        if batch:
            yield batch

    def _parse(self, batch: list[Line]) -> tuple[Sequence[Sequence[str]], Parsed]:
        with suppress(BadField):
            if self._leading and (quickly := self._parse_quickly(batch, self._leading)):
                return quickly
        labels, values = map(list, zip(*map(self.fields, batch), strict=True))
        try:
            return labels, parse_rows(list(map(_bare, values)), len(values[0]), "\t")
        except BadField as bad:
            column = self._header.names[self._layout.values[bad.column]]
            place = (
                f"{self._table.path}, line {batch[bad.row][0]}, "
                f"row {examples(labels[bad.row][:1])}, column {examples([unquoted(column)])}"
            )
            raise bad_value(place, values[bad.row][bad.column].strip(" '\"")) from None

    def _parse_quickly(
        self, batch: list[Line], leading: re.Pattern[str]
    ) -> tuple[Sequence[Sequence[str]], Parsed] | None:
        """Read regular lines without making an object of each field."""
        starts = [start for _, text in batch if (start := leading.match(text))]
        if len(starts) < len(batch):
            return None
        columns = [
            all_unquoted([start[2 * at + 1] or start[2 * at + 2] or "" for start in starts])
            for at in self._layout.labels
        ]
        if "" in columns[0] or max(map(len, columns[0])) > limits.NAME_CHARACTERS:
            return None
        labels = list(zip(*columns, strict=True))
        rows = [start.string[start.end() :] for start in starts]
        return labels, parse_rows(rows, len(self._layout.values), self._table.separator)


def _bare(values: list[str]) -> str:
    """Join numbers with tabs, without quotes or typographic minus signs."""
    text = "\t".join(values)
    if "'" in text or '"' in text or text.count("\t") >= len(values):
        text = "\t".join(value.strip(" '\"").replace("\t", " ") for value in values)
    return text.replace("\u2212", "-")
