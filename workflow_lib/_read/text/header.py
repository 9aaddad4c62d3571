"""Find the header among a table's first rows, below any titles and comments."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from workflow_lib._base.errors import InputError
from workflow_lib._read.text.fields import NUMBER, Row, width

_NARROW = 6  # with so few columns, a title can have as many fields as the header
_CORNER = re.compile(
    r"|(?:cell|gene|sample|barcode|feature|row)s?[ _.]?(?:id|name|symbol|barcode|index)?s?"
    r"|id|name|index|symbol",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Header:
    line: int
    names: list[str]  # one a column; "" stands in for a missing corner cell
    lacks_corner: bool
    body: list[Row]  # the sample's rows below it


def find_header(sample: list[Row], path: str | Path, notes: list[str]) -> Header:
    rows = [fields for _, fields in sample]
    lower_half = [row for row in rows[len(rows) // 2 :] if not row[0].startswith("#")]
    usual = Counter(map(width, lower_half or rows)).most_common(1)[0][0]
    at = 0
    while at < len(rows) - 1 and _is_title(rows[at], rows[at + 1], rows[at + 2 :], usual):
        at += 1
    line, names = sample[at][0], rows[at][: width(rows[at])]
    if at:
        notes.append(f"{Path(path).name}: the lines above line {line} were skipped as titles.")
    body = [row for row in sample[at + 1 :] if not is_comment(row[1], len(names))]
    if not body:
        raise InputError(f"{path} has no rows below its header. Check that the file is whole.")
    lacks_corner = _lacks_corner(rows[at], [fields for _, fields in body])
    return Header(line, [""] * lacks_corner + names, lacks_corner, body)


def is_comment(fields: Sequence[str], columns: int) -> bool:
    """A row as wide as the others is data even so: a spreadsheet writes ``#NAME?``."""
    return fields[0].startswith("#") and (
        fields[0].startswith("# ") or width(fields) < max(2, columns - 1)
    )


def names_a_corner(name: str) -> bool:
    """Whether this is what people call the column of cell or gene names."""
    return _CORNER.fullmatch(name) is not None


def _lacks_corner(header: list[str], body: list[list[str]]) -> bool:
    longer = sum(width(row) == width(header) + 1 for row in body)
    if len(header) > width(header):
        # Either every line ends with a separator, or the last column has no name.
        return 2 * longer > len(body) and all(len(row) > len(header) for row in body)
    # Where the last column is often blank, rows still have the separator before it.
    return (
        longer > 0
        and 2 * sum(len(row) > len(header) for row in body) > len(body)
        and (2 * longer > len(body) or all(len(row) == len(header) + 1 for row in body))
    )


def _is_title(row: list[str], following: list[str], rest: list[list[str]], usual: int) -> bool:
    filled = width(row)
    if filled < usual - 1 and 2 * filled <= usual:
        return True
    if row[0].startswith("#"):  # a comment, or a header such as "#gene"
        return (
            filled != usual
            or following[0].startswith("#")
            or width(following) < usual
            or names_a_corner(following[0])
            or (not names_a_corner(row[0].lstrip("# ")) and _stands_out(following, rest))
        )
    if usual > _NARROW or names_a_corner(row[0]):
        return False
    prose = any(" " in field for field in row)
    if filled < usual:  # a title, or a header without its corner cell
        return (
            names_a_corner(following[0])
            or (prose and _stands_out(following, rest))
            or (prose and len(following) < usual)
        )
    return prose and names_a_corner(following[0])


def _stands_out(row: list[str], rest: list[list[str]]) -> bool:
    """Whether a row reads as column names: no numbers, and nothing that recurs below it."""
    return not any(
        NUMBER.fullmatch(field) or any(other[at : at + 1] == [field] for other in rest)
        for at, field in enumerate(row[1:_NARROW], 1)
    )
