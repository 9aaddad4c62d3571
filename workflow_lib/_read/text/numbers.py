"""Turn rows of numbers in text into sparse blocks.

Most fields are "0". Skipping those makes this parser several times as fast as pandas.
"""

import numpy as np
from numba.extending import register_jitable
from scipy import sparse

from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._method.jit import kernel, read_only

_END, _PLUS, _COMMA, _MINUS, _POINT, _ZERO, _UPPER_E, _LOWER_E = b"\n+,-.0Ee"
_ONE, _TWO = np.uint64(1), np.uint64(2)  # Unsigned indices spare numba a check of their sign.
_POWERS = np.array([float(f"1e{exponent}") for exponent in range(309)])
_MOST_DIGITS = 10**17


class BadField(Exception):
    """A field that is not a finite number, or the place where a row turns out ragged."""

    def __init__(self, row: int, column: int) -> None:
        self.row, self.column = row, column


def parse_rows(text: bytes, columns: int, separator: str) -> Csr:
    """Parse lines that each hold ``columns`` bare numbers, with either decimal mark."""
    characters, rows = np.frombuffer(text + b"\n", np.uint8), text.count(b"\n") + 1
    room = len(characters) // 2  # Each number takes at least a digit and a separator.
    data, indices = np.empty(room, np.float32), np.empty(room, np.int32)
    indptr = np.zeros(rows + 1, np.int32)
    row, column = _scan(characters, ord(separator), columns, data, indices, indptr)
    if row < rows:
        raise BadField(row, column)
    arrays = data[: indptr[-1]].copy(), indices[: indptr[-1]].copy(), indptr
    return sparse.csr_matrix(arrays, shape=(rows, columns))


@register_jitable(inline="always")
def _number(text: Ints, at: np.uint64, separator: int) -> tuple[np.float32, np.uint64]:
    """Return the number that starts at this position, or NaN, and the position after it."""
    sign = -1.0 if text[at] == _MINUS else 1.0
    if text[at] == _MINUS or text[at] == _PLUS:
        at += _ONE
    digits = exponent = count = 0
    while _ZERO <= text[at] <= _ZERO + 9:
        if digits < _MOST_DIGITS:
            digits = 10 * digits + (text[at] - _ZERO)
        else:
            exponent += 1
        at, count = at + _ONE, count + 1
    if text[at] == _POINT or (text[at] == _COMMA and separator != _COMMA):
        at += _ONE
        while _ZERO <= text[at] <= _ZERO + 9:
            if digits < _MOST_DIGITS:
                digits, exponent = 10 * digits + (text[at] - _ZERO), exponent - 1
            at, count = at + _ONE, count + 1
    if count and (text[at] == _LOWER_E or text[at] == _UPPER_E):
        at += _ONE
        direction = -1 if text[at] == _MINUS else 1
        if text[at] == _MINUS or text[at] == _PLUS:
            at += _ONE
        stated = count = 0
        while _ZERO <= text[at] <= _ZERO + 9:
            stated = min(10 * stated + (text[at] - _ZERO), 10**9)
            at, count = at + _ONE, count + 1
        exponent += direction * stated
    # This is exact for up to 15 digits. With more, the error is far below float32's precision.
    power = _POWERS[min(abs(exponent), len(_POWERS) - 1)]
    value = sign * (digits / power if exponent <= 0 else digits * power)
    return np.float32(value if count else np.nan), at


@kernel((*read_only("uint8"), "int64", "int64", "float32[::1]", "int32[::1]", "int32[::1]"))
def _scan(
    text: Ints, separator: int, columns: int, data: Floats, indices: Ints, indptr: Ints
) -> tuple[int, int]:
    """Fill the arrays of a CSR matrix, and return the row and column where parsing stopped."""
    at = stored = np.uint64(0)
    for row in range(len(indptr) - 1):
        column = 0
        while column < columns:
            while text[at] == _ZERO and text[at + _ONE] == separator and column < columns - 1:
                at, column = at + _TWO, column + 1
            value, at = _number(text, at, separator)
            if not np.isfinite(value):
                return row, column
            if text[at] == separator:
                at += _ONE
            elif text[at] != _END or column < columns - 1:
                return row, column
            data[stored], indices[stored] = value, column
            stored, column = stored + np.uint64(value != 0), column + 1
        while text[at] == separator:
            at += _ONE
        if text[at] != _END:
            return row, columns - 1
        at += _ONE
        indptr[row + 1] = stored
    return len(indptr) - 1, 0
