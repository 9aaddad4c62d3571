"""Read a table of text or a workbook into a sparse matrix, in the file's own orientation."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, dropwhile, islice

import pandas as pd

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.text import made_unique
from workflow_lib._base.threads import map_on_threads
from workflow_lib._base.types import Csr
from workflow_lib._data.dataset import RowsInMemory, joined
from workflow_lib._read import limits
from workflow_lib._read.features import left_out
from workflow_lib._read.names import all_unquoted, matching, unquoted
from workflow_lib._read.orientation import CELLS_BY_GENES, GENES_BY_CELLS
from workflow_lib._read.stored import ReadRequest, Stored, named_rows
from workflow_lib._read.streams import is_workbook
from workflow_lib._read.text import checks
from workflow_lib._read.text.header import Header, Layout, find_header, find_layout, is_comment
from workflow_lib._read.text.lines import Delimited, Line, delimited, open_lines, width
from workflow_lib._read.text.numbers import BadField, Parsed, parse_rows
from workflow_lib._read.text.workbook import as_delimited

_BATCH_CHARACTERS = 2**19  # A batch of this size stays in the processor's cache.
_BD_CORNER = "Cell_Index"  # BD Rhapsody writes cells as rows, under this heading.
_GCT = re.compile(r'"?#1\.[23]\W*\n\W*(\d{1,9})\W+(\d{1,9})(?:\W+\d{1,9}\W+(\d{1,9}))?\W*')
_SERIES_MATRIX = re.compile(r'"?(?:!Series_|\^(?:DATABASE|SERIES) =)')


def read(request: ReadRequest) -> Stored:
    request.require_no_layer()
    path = request.path
    if is_workbook(path):
        return _read_table(as_delimited(path, request.notes), request)
    with open_lines(path, notes=request.notes, progress=request.progress) as lines:
        head = list(islice(lines, 2))
        if head and _SERIES_MATRIX.match(head[0]):
            raise InputError(
                f"{path} is a GEO series-matrix file or SOFT file. It describes the samples, and "
                "for sequencing holds no expression values. Give one of the supplementary files "
                "at the foot of the series' page instead, such as its counts or its RAW.tar."
            )
        gct = _GCT.fullmatch("\n".join(head))
        if gct and gct[3]:
            request = replace(request, annotation_rows=int(gct[3]))
        stored = _read_table(delimited(chain(["", ""] if gct else head, lines), path), request)
    if gct and len(stored.side) < int(gct[1]):
        raise InputError(
            f"{path} announces {int(gct[1]):,} rows, but has {len(stored.side):,}. If it is not "
            "cut short, correct its second line."
        )
    return stored


def _read_table(table: Delimited, request: ReadRequest) -> Stored:
    path, notes = request.path, request.notes
    header = find_header(table.sample, path, notes)
    orientation = CELLS_BY_GENES if any(matching(header.names, _BD_CORNER)) else GENES_BY_CELLS
    rows_are_cells = request.rows_are_cells or orientation == CELLS_BY_GENES
    layout = find_layout(header, request.annotation_rows, rows_are_cells)
    checks.check_header(header, layout, path)
    if not rows_are_cells:
        checks.check_no_annotation(header, layout, request.annotation_rows, path)
    body = _Body(table, header, layout)
    annotation = [body.fields(line) for line in islice(body.lines, request.annotation_rows)]
    described = [unquoted(header.names[at]) for at in layout.labels[1:]]
    labels, values = body.numbers()

    names, *descriptions = zip(*labels, strict=True)
    side = _described(names, [each or "unnamed" for each in described], descriptions)
    top = _described(
        all_unquoted([header.names[at] for at in layout.values]),
        [" ".join(titles[0].split()) for titles, _ in annotation],
        [all_unquoted(texts) for _, texts in annotation],
    )
    if described:
        notes.append(left_out(described))
    return Stored(RowsInMemory(values), side, top, orientation=orientation)


def _described(
    names: Sequence[str], titles: list[str], columns: Sequence[Sequence[str]]
) -> pd.DataFrame:
    return named_rows(names, dict(zip(made_unique(titles), columns, strict=True)))


class _Body:
    """The rows below the header. A row's labels are its name and any columns that describe it."""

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

    def numbers(self) -> tuple[Sequence[Sequence[str]], Csr]:
        path = self._table.path
        labels: list[Sequence[str]] = []
        marks: dict[str, tuple[str, bool]] = {}

        def blocks() -> Iterator[Csr]:
            stored = 0
            for more, parsed in map_on_threads(self._parse, self._batches()):
                labels.extend(more)
                stored += parsed.block.nnz
                if stored > limits.VALUES_IN_MEMORY:
                    raise limits.exceeded(path, limits.VALUES_IN_MEMORY, "non-zero values")
                for mark, evidence in parsed.marks.items():
                    if mark not in marks or evidence[1] > marks[mark][1]:
                        marks[mark] = evidence
                yield parsed.block

        values = joined(blocks(), len(self._layout.values))
        if not labels:
            raise InputError(f"{path} has no rows below its annotation. Lower `annotation_rows`.")
        checks.check_decimal_marks(marks, self._table.separator, values.data, path)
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
        labels = [unquoted(fields[at]) for at in self._layout.labels]
        place = f"{self._table.path}, line {line[0]}"
        if not any(labels):
            raise InputError(f"{place}: the row has no name. Name or remove it.")
        if len(labels[0]) > limits.NAME_CHARACTERS:
            raise limits.exceeded(f"{place}: the name", limits.NAME_CHARACTERS, "characters")
        return labels, [fields[at] for at in self._layout.values]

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
            raise checks.bad_value(place, values[bad.row][bad.column].strip(" '\"")) from None

    def _parse_quickly(
        self, batch: list[Line], leading: re.Pattern[str]
    ) -> tuple[Sequence[Sequence[str]], Parsed] | None:
        """Read lines whose labels all come first, without splitting off each of their values."""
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
