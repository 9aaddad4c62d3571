"""A matrix in an .xlsx workbook, read as if its sheet had been saved as text."""

from workflow_lib._read.stored import Request, Stored
from workflow_lib._read.text.fields import SAMPLE_LINES, Delimited, without_margin
from workflow_lib._read.text.matrix import read_table
from workflow_lib._read.workbook import read_workbook


def read(request: Request) -> Stored:
    rows = without_margin(read_workbook(request.path, request.notes, largest=True))
    lines = ((number, "\t".join(map(_quoted, fields))) for number, fields in rows)
    return read_table(Delimited(request.path, "\t", rows[:SAMPLE_LINES], lines), request)


def _quoted(field: str) -> str:
    return '"' + field.replace('"', '""') + '"' if '"' in field or "\t" in field else field
