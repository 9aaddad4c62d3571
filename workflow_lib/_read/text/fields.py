"""Lines to fields: which separator a file uses, and splitting on it."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

from workflow_lib._base.errors import InputError
from workflow_lib._read import limits

Line = tuple[int, str]  # numbered from 1
Row = tuple[int, list[str]]

SAMPLE_LINES = 200
NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d+)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)

_MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none", "-", ".", "?"}
_NO_WORD = re.compile(r"[-+]?inf(?:inity)?|#.*[!?]", re.IGNORECASE)  # a failed calculation
_SEPARATORS = "\t;,|"  # the rarer in names and numbers, the earlier
_SAMPLE_CHARACTERS = 1_000_000
_FEWEST_SAMPLE_LINES = 8
_LINES_IN_A_FIELD = 100
_EMPTY = re.compile(rf'[\s"{_SEPARATORS}]*+')
_QUOTED = re.compile(r'"[^"]*"')
_DECLARATION = re.compile(r'"?sep=(.)"?', re.IGNORECASE)  # a first line that Excel honours


@dataclass(frozen=True)
class Delimited:
    path: str | Path
    separator: str
    sample: list[Row]  # the first lines that hold anything
    lines: Iterator[Line]  # all such lines, those of the sample included

    def split(self, line: Line) -> list[str]:
        return split(line, self.separator, self.path)

    def rows(self) -> Iterator[Row]:
        """Split every line, joining those that a quoted field runs over."""
        for number, text in self.lines:
            more = islice(self.lines, _LINES_IN_A_FIELD)
            while self._ends_inside_quotes((number, text)):
                following = next(more, None)
                if following is None:
                    raise InputError(
                        f'{self.path}, line {number}: a quote (") is never closed. '
                        "Close it or remove it."
                    )
                text += " " + following[1]
            yield number, self.split((number, text))

    def _ends_inside_quotes(self, line: Line) -> bool:
        number, text = line
        if '"' not in text:
            return False
        return _quoted_fields((number, text + "\n"), self.separator, self.path)[-1].endswith("\n")


def delimited(lines: Iterator[str], path: str | Path) -> Delimited:
    numbered = (line for line in enumerate(lines, 1) if not _EMPTY.fullmatch(line[1]))
    head: list[Line] = []
    characters = 0
    for line in islice(numbered, SAMPLE_LINES):
        head.append(line)
        characters += len(line[1])
        if characters > _SAMPLE_CHARACTERS and len(head) >= _FEWEST_SAMPLE_LINES:
            break
    declared = _DECLARATION.fullmatch(head[0][1]) if head else None
    head = head[bool(declared) :]
    if not head:
        raise InputError(f"{path} is empty. Check that it is the right file, and whole.")
    separator = declared[1] if declared else _separator([text for _, text in head])
    sample = [(line[0], split(line, separator, path)) for line in head]
    return Delimited(path, separator, sample, chain(head, numbered))


def width(fields: Sequence[str]) -> int:
    """The number of fields, not counting empty ones at the end."""
    count = len(fields)
    while count and not fields[count - 1]:
        count -= 1
    return count


def without_margin(rows: list[Row]) -> list[Row]:
    """In a spreadsheet, a table need not start in the first column."""
    margin = min(next(at for at, text in enumerate(fields) if text) for _, fields in rows)
    return [(number, fields[margin:]) for number, fields in rows] if margin else rows


def is_missing(text: str) -> bool:
    return text.casefold() in _MISSING


def is_word(text: str) -> bool:
    return not (
        NUMBER.fullmatch(text.strip("'")) or is_missing(text) or _NO_WORD.fullmatch(text)
    ) and any(map(str.isalpha, text))


def _separator(lines: list[str]) -> str:
    bare = [_QUOTED.sub("q", line) for line in lines if not line.startswith("#")] or lines
    body = bare[len(bare) // 2 :]  # below any titles
    common = [each for each in _SEPARATORS if 2 * sum(each in line for line in body) > len(body)]
    if "\t" in common:
        return "\t"
    if not common:
        in_first_line = [each for each in _SEPARATORS if each in bare[0]]
        return " " if all(" " in line.strip() for line in body) else [*in_first_line, "\t"][0]
    # Spaces between numbers, in a file whose commas are decimal or whose names hold a bar.
    values = body[-1].split(maxsplit=SAMPLE_LINES)[1:SAMPLE_LINES]
    if len(values) > 1 and all(map(NUMBER.fullmatch, values)):
        return " "
    return max(common, key=lambda each: _agreeing_lines(bare, each))


def _agreeing_lines(lines: list[str], separator: str) -> int:
    counts = [line.count(separator) for line in lines]
    usual = Counter(filter(None, counts)).most_common(1)[0][0]
    return sum(count > 0 and usual - count in (0, 1) for count in counts)  # 1: no corner cell


def split(line: Line, separator: str, path: str | Path) -> list[str]:
    number, text = line
    if len(text) > limits.COLUMNS and text.count(separator) > limits.COLUMNS:
        raise limits.exceeded(f"{path}, line {number},", limits.COLUMNS, "columns")
    if '"' in text:
        fields = _quoted_fields(line, separator, path)
    else:
        fields = text.split(None if separator == " " else separator)
    return list(map(str.strip, fields))


def _quoted_fields(line: Line, separator: str, path: str | Path) -> list[str]:
    try:
        return next(csv.reader([line[1]], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(
            f'{path}, line {line[0]}, cannot be split ({error}). Look for a quote (") that is '
            "never closed."
        ) from None
