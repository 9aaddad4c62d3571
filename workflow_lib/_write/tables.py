"""Result tables: plain TSV that a spreadsheet can open without running anything.

Arrow makes the text that ``DataFrame.to_csv`` would, in a quarter of the time. With pandas, writing
every cell's copy number would take several times as long as the rest of the command.
"""

import re
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from isal import igzip

from workflow_lib._base.files import atomic_path
from workflow_lib._base.text import escaped
from workflow_lib._base.threads import map_on_threads
from workflow_lib._base.types import Floats, Mask

_ROWS_AT_ONCE = 2**14
_NEEDS_QUOTES = '[\t\n\r"]'
_MOST_DIGITS = 12  # With more digits, scaling a number is too inexact to round it.
# Between these limits, neither Arrow nor Python's %g writes a number with an exponent.
_LEAST_PLAIN, _MOST_PLAIN_DIGITS = 1e-4, 9


def write_table(path: str | Path, table: pd.DataFrame, digits: int = 6) -> None:
    starts = range(0, max(len(table), 1), _ROWS_AT_ONCE)
    write_table_in_parts(path, (table.iloc[at : at + _ROWS_AT_ONCE] for at in starts), digits)


def write_table_in_parts(path: str | Path, parts: Iterator[pd.DataFrame], digits: int = 6) -> None:
    """Numbers get so many significant digits. A path that ends in .gz is compressed."""
    first = next(parts)
    header = pd.DataFrame([[str(name) for name in first.columns]])

    def contents(part: pd.DataFrame) -> bytes:
        text = _lines(part, digits)
        return igzip.compress(text, mtime=0) if Path(path).suffix == ".gz" else text

    with atomic_path(path) as partial, partial.open("wb") as file:
        file.writelines(map_on_threads(contents, filter(len, chain([header, first], parts))))


def _lines(table: pd.DataFrame, digits: int) -> bytes:
    fields = [_fields(column, digits).fill_null("") for _, column in table.items()]
    if len(fields) == 1:  # Readers skip an empty line, so a lone empty field needs quotes.
        fields = [pc.if_else(pc.equal(fields[0], ""), '""', fields[0])]
    lines = pc.binary_join_element_wise(*fields or [pa.array([""])], "\t")
    text = pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "\n")[0]
    return text.as_buffer().to_pybytes() + b"\n"


def _fields(column: pd.Series, digits: int) -> pa.Array:
    if column.dtype.kind == "f":
        return _numbers(column.to_numpy(np.float64, na_value=np.nan), digits)
    codes, values = pd.factorize(column)  # Each distinct value is turned into text only once.
    text = pa.array(values.astype(str).to_numpy(object), pa.string())
    is_special = pc.match_substring_regex(text, f"^[^A-Za-z0-9]|{_NEEDS_QUOTES}")
    text = _redone(text, np.asarray(is_special), values, _field)
    return text.take(pa.array(codes, mask=codes < 0))


def _field(value: object) -> str:
    text = str(escaped(value))
    return '"' + text.replace('"', '""') + '"' if re.search(_NEEDS_QUOTES, text) else text


def _numbers(values: Floats, digits: int) -> pa.Array:
    """Format as ``%g`` does. Arrow prints the rounded numbers, and Python the borderline ones."""
    sizes, missing = np.abs(values), np.isnan(values)
    plain = (sizes >= _LEAST_PLAIN) & (sizes < 10.0 ** min(digits, _MOST_PLAIN_DIGITS) - 1)
    sizes[~plain] = 1
    scales = 10.0 ** (digits - 1 - np.floor(np.log10(sizes)))
    scaled = sizes * scales
    rounded = np.rint(scaled)
    plain &= (np.abs(scaled - rounded) < 0.499) & (digits <= _MOST_DIGITS)
    text = pa.array(np.copysign(rounded / scales, values), mask=missing).cast(pa.string())
    return _redone(text, ~plain & ~missing, values, lambda value: f"{value:.{digits}g}")


def _redone(text: pa.Array, where: Mask, values: Any, as_text: Callable[[Any], str]) -> pa.Array:
    redone = pa.array([as_text(value) for value in values[where].tolist()], pa.string())
    return pc.replace_with_mask(text, where, redone) if len(redone) else text
