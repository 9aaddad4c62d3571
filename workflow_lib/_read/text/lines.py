"""Decode a text file into lines, and split the lines into fields."""

import codecs
import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import IO

from workflow_lib._base.errors import InputError, examples
from workflow_lib._read import limits
from workflow_lib._read.streams import open_bytes

Line = tuple[int, str]  # Lines are numbered from 1.
Row = tuple[int, list[str]]

SAMPLE_LINES = 200
NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d+)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)

_MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none", "-", ".", "?"}
_FAILED_CALCULATION = re.compile(r"[-+]?inf(?:inity)?|#.*[!?]", re.IGNORECASE)
_SEPARATORS = "\t;,|"  # Those that are rarer in names and numbers come first.
_SAMPLE_CHARACTERS = 1_000_000
_FEWEST_SAMPLE_LINES = 8
_LINES_IN_A_FIELD = 100
_EMPTY = re.compile(rf'[\s"{_SEPARATORS}]*+')
_QUOTED = re.compile(r'"[^"]*"')
_DECLARATION = re.compile(r'"?sep=(.)"?', re.IGNORECASE)  # Excel honours this as a first line.
_UNDECODED = re.compile("[\udc80-\udcff]+")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
_HARD_SPACE = re.compile("[\xa0\u202f]")

_NOT_TEXT = {
    (b"PK\x03\x04",): "a zip archive or a workbook. Unpack it, or save the sheet as CSV",
    (b"\xd0\xcf\x11\xe0",): "an old-style or encrypted Excel workbook. Save the sheet as CSV",
    (b"7z\xbc\xaf", b"Rar!\x1a"): "a 7z or RAR archive. Unpack it first",
    (b"X\n\0\0", b"RDX2\n", b"RDX3\n"): "an R data file. Export the table from R as CSV",
    (b"\x89HDF",): "an HDF5 file. Export the table as CSV",
    (b"<!DOCTYPE", b"<!doctype", b"<html", b"<HTML", b"<?xml"): "a web page. Download it again",
    (b"version https://git-lfs",): "a Git LFS pointer. Fetch the file itself with `git lfs pull`",
}


@contextmanager
def open_lines(
    path: str | Path,
    notes: list[str] | None = None,
    *,
    progress: bool = False,
    is_large: bool = False,
) -> Iterator[Iterator[str]]:
    """Give every line of a text file, empty ones included, without its line end.

    Bytes that are not valid UTF-8 are read as Windows-1252, which is added to ``notes``.
    """
    with open_bytes(path, progress=progress) as stream:
        head = stream.peek(512)[:512]
        for signatures, kind in _NOT_TEXT.items():
            if head.lstrip().startswith(signatures):
                raise InputError(f"{path} is not a text table: it is {kind}.")
        most = limits.MATRIX_CHARACTERS if is_large else limits.TABLE_CHARACTERS
        encoding = _encoding(head)
        errors = "surrogateescape" if encoding == "utf-8" else "strict"
        # Without a second buffer, each of the wrapper's small reads would call the decompressor.
        with io.TextIOWrapper(io.BufferedReader(stream), encoding, errors) as text:
            try:
                yield _lines(text, Path(path), most, [] if notes is None else notes)
            except UnicodeDecodeError as error:
                raise InputError(
                    f"{path} starts as {encoding.upper()} text but is cut short or damaged "
                    f"({error.reason}). Save it again as UTF-8."
                ) from None


def plain(text: str) -> str:
    """Normalize accents and no-break spaces, and remove invisible characters."""
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", _HARD_SPACE.sub(" ", text)))


def _encoding(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _lines(text: IO[str], path: Path, most_characters: int, notes: list[str]) -> Iterator[str]:
    characters, is_noted = 0, False
    for number, line in enumerate(iter(partial(text.readline, limits.LINE_CHARACTERS + 2), ""), 1):
        line = line.rstrip("\n\x1a")  # DOS programs end a file with the second character.
        characters += len(line)
        if "\0" in line:
            raise InputError(
                f"{path} is not a text table: line {number} holds binary data. If it is an "
                "archive, unpack it; if it is damaged, download or copy it again."
            )
        if len(line) > limits.LINE_CHARACTERS:
            raise limits.exceeded(f"{path}, line {number},", limits.LINE_CHARACTERS, "characters")
        if number > limits.LINES:
            raise limits.exceeded(path, limits.LINES, "lines")
        if characters > most_characters:
            raise limits.exceeded(path, most_characters, "characters")
        if not (line.isascii() or is_noted) and _UNDECODED.search(line):
            is_noted = True
            notes.append(
                f"{path.name} is not UTF-8 (line {number}) and was read as Windows-1252. "
                "If names look wrong, save it as UTF-8."
            )
        yield line if line.isascii() else plain(_UNDECODED.sub(_as_windows_1252, line))


def _as_windows_1252(undecoded: re.Match[str]) -> str:
    return undecoded[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


@dataclass(frozen=True)
class Delimited:
    path: str | Path
    separator: str
    sample: list[Row]  # These are the first lines that hold anything.
    lines: Iterator[Line]  # These are all such lines, those of the sample included.

    def split(self, line: Line) -> list[str]:
        return split(line, self.separator, self.path)

    def rows(self) -> Iterator[Row]:
        """Split every line, joining those that a quoted field runs over."""
        for number, text in self.lines:
            more = islice(self.lines, _LINES_IN_A_FIELD)
            # One more field, added at the end, stands alone only if all quotes are closed.
            while '"' in text and self.split((number, f"{text}{self.separator}END"))[-1] != "END":
                if (following := next(more, None)) is None:
                    raise _unclosed_quote(self.path, number)
                text += " " + following[1]
            yield number, self.split((number, text))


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
    """Count the fields, not counting empty ones at the end."""
    count = len(fields)
    while count and not fields[count - 1]:
        count -= 1
    return count


def is_missing(text: str) -> bool:
    return text.casefold() in _MISSING


def is_word(text: str) -> bool:
    is_value = NUMBER.fullmatch(text.strip("'")) or _FAILED_CALCULATION.fullmatch(text)
    return not (is_value or is_missing(text)) and any(map(str.isalpha, text))


def _separator(lines: list[str]) -> str:
    bare = [_QUOTED.sub("q", line) for line in lines if not line.startswith("#")] or lines
    body = bare[len(bare) // 2 :]  # Titles are in the upper half.
    common = [each for each in _SEPARATORS if 2 * sum(each in line for line in body) > len(body)]
    if "\t" in common:
        return "\t"
    if not common:
        in_first_line = [each for each in _SEPARATORS if each in bare[0]]
        return " " if all(" " in line.strip() for line in body) else [*in_first_line, "\t"][0]
    # If spaces separate numbers, any commas are decimal marks and any bars belong to names.
    values = body[-1].split(maxsplit=SAMPLE_LINES)[1:SAMPLE_LINES]
    if len(values) > 1 and all(map(NUMBER.fullmatch, values)):
        return " "
    return max(common, key=lambda each: _agreeing_lines(bare, each))


def _agreeing_lines(lines: list[str], separator: str) -> int:
    counts = [line.count(separator) for line in lines]
    usual = Counter(filter(None, counts)).most_common(1)[0][0]
    # A header without its corner cell has one separator fewer.
    return sum(count > 0 and usual - count in (0, 1) for count in counts)


def split(line: Line, separator: str, path: str | Path) -> list[str]:
    number, text = line
    if '"' not in text:
        return list(map(str.strip, text.split(None if separator == " " else separator)))
    try:
        fields = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        raise _unclosed_quote(path, number) from None
    return list(map(str.strip, fields))


def _unclosed_quote(path: str | Path, line: int) -> InputError:
    return InputError(f'{path}, line {line}: a quote (") is never closed. Close it or remove it.')


def ragged(path: str | Path, row: Row, columns: int) -> InputError:
    line, fields = row
    found = len(fields) if len(fields) < columns else width(fields)
    return InputError(
        f"{path}, line {line} ({examples(fields[:1])}), has {found:,} fields, but the header calls "
        f"for {columns:,}. Rows must be equally long: look for a file cut short, a lost value, or "
        "a separator inside a name that is not quoted."
    )
