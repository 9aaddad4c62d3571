"""Turn rows of numbers in text into sparse blocks.

Arrow's CSV reader pays for every field, and most fields are "0". So NumPy finds the others, and
Arrow parses only those, where they lie in the text.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._read.rows import from_flat

_TAB, _ZERO, _POINT = b"\t0."
_PADDING = " '\""
_EVERY_OTHER_BIT = 0b01010101
_GROUPED = re.compile(r"\s*-?[1-9]\d{0,2}(?:[.,]\d{3})+\s*")


class BadField(Exception):
    """A field that is not a finite number."""

    def __init__(self, row: int, column: int, text: str) -> None:
        self.row, self.column, self.text = row, column, text


@dataclass(frozen=True)
class Parsed:
    block: Csr
    # "." and "," if they occur: a field that has one, and whether it can only be a decimal mark.
    marks: dict[str, tuple[str, bool]]


def parse_rows(rows: list[str], columns: int) -> Parsed:
    """Parse rows that each hold ``columns`` fields between tabs, with either decimal mark."""
    text = "\t".join(["", *rows, ""])
    encoded = text.replace(",", ".").encode()
    characters = np.frombuffer(encoded + b"\0\0\0", np.uint8)
    positions, starts, stops = _nonzero_fields(characters)
    fields = _in_place(characters, starts, stops)
    try:
        values = _floats(fields)[::2]
    except pa.ArrowInvalid:
        values = _untidy_floats(fields.drop_null())
    if not np.isfinite(values).all():
        row, column = divmod(int(positions[np.isfinite(values).argmin()]), columns)
        raise BadField(row, column, rows[row].split("\t")[column].strip(_PADDING))
    kept = values != 0
    block = from_flat(values[kept], positions[kept], (len(rows), columns))
    return Parsed(block, {mark: _evidence(text, mark) for mark in ".," if mark in text})


def _nonzero_fields(characters: Ints) -> tuple[Ints, Ints, Ints]:
    """The position, start and end of each field other than "0" and "0.0"."""
    is_tab, is_zero = characters == _TAB, characters == _ZERO
    skipped = np.zeros_like(is_tab)  # at the tab before such a field
    point_zero = (characters[2:-2] == _POINT) & is_zero[3:-1] & is_tab[4:]
    skipped[:-4] = is_zero[1:-3] & (is_tab[2:-2] | point_zero)
    tabs = np.flatnonzero(is_tab)
    positions = np.flatnonzero(~skipped.take(tabs[:-1]))
    return positions, tabs.take(positions) + 1, tabs.take(positions + 1)


def _in_place(characters: Ints, starts: Ints, stops: Ints) -> pa.Array:
    """An array of the fields without a copy: the text between two of them counts as a null."""
    offsets = np.zeros(2 * len(starts) + 1, np.int32)
    offsets[:-1:2], offsets[1::2], offsets[-1] = starts, stops, len(characters)
    valid = np.full(len(offsets) // 8 + 1, _EVERY_OTHER_BIT, np.uint8)
    buffers = [pa.py_buffer(array) for array in (valid, offsets, characters)]
    return pa.Array.from_buffers(pa.string(), len(offsets) - 1, buffers)


def _floats(fields: pa.Array) -> Floats:
    # By way of float64, so that a file gives the same float32 as any other program's copy of it.
    parsed = fields.cast(pa.float64())
    with np.errstate(over="ignore"):
        return np.frombuffer(parsed.buffers()[1], np.float64, len(parsed)).astype(np.float32)


def _untidy_floats(fields: pa.Array) -> Floats:
    """Allow padding and typographic minus signs. What is still no number becomes NaN."""
    fields = pc.replace_substring(pc.utf8_trim(fields, _PADDING), "\u2212", "-")
    try:
        return _floats(fields)
    except pa.ArrowInvalid:
        valid = pc.match_substring_regex(fields, r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$")
        return _floats(pc.if_else(valid, fields, "nan"))


def _evidence(text: str, mark: str) -> tuple[str, bool]:
    field = ""
    for field in _fields_with(text, mark):
        if not _GROUPED.fullmatch(field):
            return field.strip(), True
    return field.strip(), False


def _fields_with(text: str, mark: str) -> Iterator[str]:
    end = 0
    while (at := text.find(mark, end)) >= 0:
        end = text.index("\t", at)
        yield text[text.rindex("\t", 0, at) + 1 : end]
