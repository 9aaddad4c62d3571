"""Read the rows of an .xlsx workbook as the text that a spreadsheet shows."""

import datetime
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from workflow_lib._base.errors import InputError, examples
from workflow_lib._read import limits
from workflow_lib._read.text.header import without_margin
from workflow_lib._read.text.lines import SAMPLE_LINES, Delimited, Row, plain

_ZERO_PADDED = re.compile(r"0+")


def read_workbook(path: str | Path, notes: list[str], *, largest: bool = False) -> list[Row]:
    """Read the first visible sheet that holds a table, or the largest."""
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
            raise limits.exceeded(path, limits.WORKBOOK_BYTES, "bytes once unpacked")
    try:
        titles, title, rows = _table(path, largest)
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise InputError(
            f"{path} cannot be read as a workbook ({error}). Save it again, or save it as CSV."
        ) from None
    if not rows:
        raise InputError(f"{path} has no sheet with a table. Check that it is the right file.")
    if len(titles) > 1:
        notes.append(
            f"Of the sheets in {Path(path).name} ({examples(titles)}), {title!r} was read."
        )
    return without_margin(rows)


def as_delimited(path: Path, notes: list[str]) -> Delimited:
    """Give the largest sheet as if it had been saved as text with tabs."""
    rows = read_workbook(path, notes, largest=True)
    lines = ((number, "\t".join(map(_quoted, fields))) for number, fields in rows)
    return Delimited(path, "\t", rows[:SAMPLE_LINES], lines)


def _quoted(field: str) -> str:
    return '"' + field.replace('"', '""') + '"' if '"' in field or "\t" in field else field


def _table(path: str | Path, largest: bool) -> tuple[list[str], str, list[Row]]:
    import openpyxl

    # Given a path, openpyxl would refuse any that does not end in .xlsx.
    with Path(path).open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # These concern styles, which are not needed.
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        by_size = sorted(sheets, key=lambda sheet: -(sheet.max_row or 0) * (sheet.max_column or 0))
        for sheet in by_size if largest else sheets:
            sheet.reset_dimensions()  # Some programs record them wrongly.
            texts = ([_shown(cell) for cell in row] for row in sheet.iter_rows())
            rows = [(number, row) for number, row in enumerate(texts, 1) if any(row)]
            if len(rows) > 1 and any(sum(map(bool, row)) > 1 for _, row in rows):
                columns = max(len(row) for _, row in rows)
                padded = [(number, row + [""] * (columns - len(row))) for number, row in rows]
                return [sheet.title for sheet in sheets], sheet.title, padded
    return [], "", []


def _shown(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float) and float(value).is_integer():
        digits = len(cell.number_format) if _ZERO_PADDED.fullmatch(cell.number_format) else 0
        return str(int(value)).zfill(digits)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return " ".join(plain(str(value)).strip().splitlines())
