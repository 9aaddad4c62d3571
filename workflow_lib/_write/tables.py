"""Result tables: plain TSV that a spreadsheet can open without running anything."""

import csv
from functools import partial
from pathlib import Path

import pandas as pd

from workflow_lib._base.files import atomic_path
from workflow_lib._base.text import escaped

_ROWS_AT_ONCE = 2**15
_FORMAT = {"sep": "\t", "lineterminator": "\n", "index": False}


def write_table(path: str | Path, table: pd.DataFrame, digits: int = 6) -> None:
    """Write numbers with so many significant digits, and escape text that looks like a formula."""
    header = [escaped(str(name)) for name in table.columns]
    with atomic_path(path) as new, new.open("w", encoding="utf-8", newline="") as file:
        for start in range(0, max(len(table), 1), _ROWS_AT_ONCE):
            columns = table.iloc[start : start + _ROWS_AT_ONCE].items()
            fields = pd.DataFrame(dict(enumerate(_fields(each, digits) for _, each in columns)))
            as_text = partial(fields.to_csv, header=start == 0 and header, **_FORMAT)
            text = as_text()
            # Before Python 3.13 a carriage return is not quoted, and would end its row early.
            file.write(as_text(quoting=csv.QUOTE_ALL) if "\r" in text else text)


def _fields(column: pd.Series, digits: int) -> pd.Series:
    column = column.reset_index(drop=True)
    if column.dtype.kind == "f":  # This is twice as fast as the `float_format` of `to_csv`.
        texts = pd.Series(map(f"%.{digits}g".__mod__, column.fillna(0).tolist()), dtype=object)
        return texts.where(column.notna())
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.rename_categories(escaped)
    return pd.Series(map(escaped, column), dtype=object) if column.dtype.kind == "O" else column
