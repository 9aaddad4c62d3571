"""Read the rows of an .xlsx workbook as the text that a spreadsheet shows."""

import datetime
import warnings
import zipfile
from pathlib import Path
from typing import Any

from workflow_lib._base.errors import InputError
from workflow_lib._read import limits
from workflow_lib._read.text.header import without_margin
from workflow_lib._read.text.lines import SAMPLE_LINES, Delimited, Row, plain


def read_workbook(path: Path, notes: list[str], *, largest: bool = False) -> Delimited:
    """Give the first visible sheet that holds a table, or the largest, as if saved with tabs."""
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
            raise limits.exceeded(path, limits.WORKBOOK_BYTES, "bytes once unpacked")
    try:
        # openpyxl warns of styles, and would refuse a path that does not end in .xlsx.
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            if largest:
                sheets.sort(key=lambda sheet: -(sheet.max_row or 0) * (sheet.max_column or 0))
            tables = ((sheet.title, rows) for sheet in sheets if (rows := _table_in(sheet)))
            title, rows = next(tables, ("", []))
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise InputError(
            f"{path} cannot be read as a workbook ({error}). Save it again, or save it as CSV."
        ) from None
    if not rows:
        raise InputError(f"{path} has no sheet with a table. Check that it is the right file.")
    if len(sheets) > 1:
        notes.append(f"Of the {len(sheets)} sheets in {path.name}, {title!r} was read.")
    lines = ((number, "\t".join(map(_quoted, fields))) for number, fields in rows)
    return Delimited(path, "\t", rows[:SAMPLE_LINES], lines)


def _table_in(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # Some programs record them wrongly.
    texts = ([_shown(cell) for cell in row] for row in sheet.iter_rows())
    rows = [(number, row) for number, row in enumerate(texts, 1) if any(row)]
    if len(rows) < 2 or all(sum(map(bool, row)) < 2 for _, row in rows):
        return []
    columns = max(len(row) for _, row in rows)
    return without_margin([(number, row + [""] * (columns - len(row))) for number, row in rows])


def _quoted(field: str) -> str:
    return '"' + field.replace('"', '""') + '"' if '"' in field or "\t" in field else field


def _shown(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float) and float(value).is_integer():
        digits = len(cell.number_format) if set(cell.number_format) == {"0"} else 0
        return str(int(value)).zfill(digits)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return " ".join(plain(str(value)).strip().splitlines())
