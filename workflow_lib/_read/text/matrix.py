"""Read a table of text or a workbook into a sparse matrix, in the file's own orientation."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, dropwhile, islice

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.threads import map_on_threads
from workflow_lib._base.types import Csr
from workflow_lib._data.dataset import RowsInMemory, joined
from workflow_lib._read import limits
from workflow_lib._read.features import left_out
from workflow_lib._read.names import all_unquoted, matching, unquoted
from workflow_lib._read.stored import (
    CELLS_BY_GENES,
    GENES_BY_CELLS,
    ReadRequest,
    Stored,
    named_rows,
)
from workflow_lib._read.streams import is_workbook
from workflow_lib._read.text import checks
from workflow_lib._read.text.header import Header, Layout, find_header, find_layout, is_comment
from workflow_lib._read.text.lines import Delimited, Line, delimited, open_lines, ragged, width
from workflow_lib._read.text.numbers import BadField, parse_rows
from workflow_lib._read.text.workbook import read_workbook

Labels = tuple[str, ...]  # A row has a name, and a field for each column that describes it.

_BATCH_CHARACTERS = 2**19  # A batch of this size stays in the processor's cache.
_BD_CORNER = "Cell_Index"  # BD Rhapsody writes cells as rows, under this heading.
_GCT = re.compile(r'"?#1\.[23]\W*\n\W*(\d{1,9})\W+(\d{1,9})(?:\W+\d{1,9}\W+(\d{1,9}))?\W*')
_SERIES_MATRIX = re.compile(r'"?(?:!Series_|\^(?:DATABASE|SERIES) =)')


def read(request: ReadRequest) -> Stored:
    request.require_no_layer()
    path = request.path
    if is_workbook(path):
        return _read_table(read_workbook(path, request.notes, largest=True), request)
    with open_lines(path, request.notes, progress=request.progress, is_large=True) as lines:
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
    rows_are_cells = CELLS_BY_GENES in (request.orientation, orientation)
    layout = find_layout(header, request.annotation_rows, rows_are_cells)
    checks.check_header(header, layout, path)
    if not rows_are_cells:
        checks.check_no_annotation(header, layout, request.annotation_rows, path)
    body = _Body(table, header, layout)
    annotation = [body.split(line) for line in islice(body.lines, request.annotation_rows)]
    labels, values = body.numbers()
    titles = [unquoted(header.names[at]) for at in layout.labels[1:]]
    if titles:
        notes.append(left_out(titles))
    names, *texts = zip(*labels, strict=True)
    side = named_rows(names, zip([title or "unnamed" for title in titles], texts, strict=True))
    top = named_rows(
        all_unquoted([header.names[at] for at in layout.values]),
        [(" ".join(label[0].split()), all_unquoted(texts)) for label, texts in annotation],
    )
    return Stored(RowsInMemory(values), side, top, orientation=orientation)


class _Body:
    """Parses the rows below the header."""

    def __init__(self, table: Delimited, header: Header, layout: Layout) -> None:
        self._table, self._header, self._layout = table, header, layout
        self.lines = (
            line
            for line in dropwhile(lambda line: line[0] <= header.line, table.lines)
            if not (line[1].startswith("#") and is_comment(table.split(line), len(header.names)))
        )
        mark = re.escape(table.separator)
        bare = r'[^"\s]+' if table.separator == " " else f'[^"{mark}]*'
        self._before_values = re.compile(f'(?:(?:"[^"]*"|{bare}){mark}){{{layout.values[0]}}}')

    def numbers(self) -> tuple[list[Labels], Csr]:
        path = self._table.path
        labels: list[Labels] = []
        marks: checks.Marks = {}

        def blocks() -> Iterator[Csr]:
            stored = 0
            for more_labels, block, more_marks in map_on_threads(self._parse, self._batches()):
                labels.extend(more_labels)
                marks.update(more_marks)
                stored += block.nnz
                if stored > limits.VALUES_IN_MEMORY:
                    raise limits.exceeded(path, limits.VALUES_IN_MEMORY, "non-zero values")
                yield block

        values = joined(blocks(), len(self._layout.values))
        if not labels:
            raise InputError(f"{path} has no rows below its annotation. Lower `annotation_rows`.")
        checks.check_decimal_marks(marks, self._table.separator, values.data, path)
        return labels, values

    def split(self, line: Line) -> tuple[Labels, list[str]]:
        """Split a line into its labels and its values."""
        fields, columns = self._table.split(line), len(self._header.names)
        if not width(fields) <= columns <= len(fields):
            raise ragged(self._table.path, (line[0], fields), columns)
        return self._labels(line[0], fields), [fields[at] for at in self._layout.values]

    def _labels(self, line: int, fields: list[str]) -> Labels:
        if any(labels := tuple(unquoted(fields[at]) for at in self._layout.labels)):
            return labels
        raise InputError(f"{self._table.path}, line {line}: the row has no name. Add one.")

    def _batches(self) -> Iterator[list[Line]]:
        for first in self.lines:
            yield [first, *islice(self.lines, _BATCH_CHARACTERS // len(first[1]))]

    def _parse(self, batch: list[Line]) -> tuple[list[Labels], Csr, checks.Marks]:
        table, layout = self._table, self._layout
        # Usually the labels come first, and the rest of each line can be parsed as it stands.
        heads = [head for _, text in batch if (head := self._before_values.match(text))]
        if len(heads) == len(batch) and max(layout.labels) < layout.values[0]:
            starts = [(number, head[0]) for (number, _), head in zip(batch, heads, strict=True)]
            labels = [self._labels(start[0], table.split(start)) for start in starts]
            text = "\n".join(head.string[head.end() :] for head in heads)
            with suppress(BadField):
                block = parse_rows(text.encode(), len(layout.values), table.separator)
                return labels, block, checks.decimal_marks(text, table.separator)
        labels, values = map(list, zip(*map(self.split, batch), strict=True))
        text = "\n".join(map(_bare, values))
        try:
            block = parse_rows(text.encode(), len(layout.values), "\t")
        except BadField as bad:
            column = unquoted(self._header.names[layout.values[bad.column]])
            fault = checks.what_is_wrong(values[bad.row][bad.column].strip(" '\""))
            raise InputError(
                f"{table.path}, line {batch[bad.row][0]}, row {examples(labels[bad.row][:1])}, "
                f"column {examples([column])}: {fault}"
            ) from None
        return labels, block, checks.decimal_marks(text, "\t")


def _bare(values: list[str]) -> str:
    """Join numbers with tabs, without quotes or typographic minus signs."""
    text = "\t".join(values)
    if "'" in text or '"' in text or text.count("\t") >= len(values):
        text = "\t".join(value.strip(" '\"").replace("\t", " ") for value in values)
    return text.replace("\u2212", "-")
