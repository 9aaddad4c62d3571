"""Bytes to lines: encodings and line ends, both told from the content and not the name."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO

from workflow_lib._base.errors import InputError
from workflow_lib._read import limits
from workflow_lib._read.streams import head_of, open_bytes

_UNDECODED = re.compile("[\udc80-\udcff]+")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
_HARD_SPACE = re.compile("[\xa0\u202f]")

_BYTE_ORDER_MARKS = {  # UTF-32 first: its mark begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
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
    *,
    notes: list[str] | None = None,
    progress: bool = False,
    most_characters: int | None = None,
) -> Iterator[Iterator[str]]:
    """Give every line of a text file, empty ones included, without its line end.

    Bytes that are not valid UTF-8 are read as Windows-1252, which is added to ``notes``.
    """
    with open_bytes(path, progress=progress) as stream:
        head = head_of(stream)
        for signatures, kind in _NOT_TEXT.items():
            if head.lstrip().startswith(signatures):
                raise InputError(f"{path} is not a text table: it is {kind}.")
        encoding = _encoding(head)
        errors = "surrogateescape" if encoding == "utf-8" else "strict"
        # The wrapper's small reads would bypass one buffer, and reach the decompressor singly.
        with io.TextIOWrapper(io.BufferedReader(stream), encoding, errors) as text:
            lines = _within_limits(text, path, most_characters or limits.MATRIX_CHARACTERS)
            try:
                yield _repaired(lines, path, [] if notes is None else notes)
            except UnicodeDecodeError as error:
                raise InputError(
                    f"{path} starts as {encoding.upper()} text but is cut short or damaged "
                    f"({error.reason}). Save it again as UTF-8."
                ) from None


def plain(text: str) -> str:
    """Spell text that looks the same in one way: accents, no-break spaces and invisible marks."""
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", _HARD_SPACE.sub(" ", text)))


def _encoding(head: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _within_limits(text: IO[str], path: str | Path, most_characters: int) -> Iterator[str]:
    characters = 0
    next_line = partial(text.readline, limits.LINE_CHARACTERS + 2)
    for number, line in enumerate(iter(next_line, ""), 1):
        line = line.removesuffix("\n")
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
        yield line


def _repaired(lines: Iterator[str], path: str | Path, notes: list[str]) -> Iterator[str]:
    noted = False
    for number, line in enumerate(lines, 1):
        if line.isascii():
            yield line.rstrip("\x1a")  # the end-of-file mark of DOS programs
            continue
        line, stray = _UNDECODED.subn(_as_windows_1252, line)
        if stray and not noted:
            noted = True
            notes.append(
                f"{Path(path).name} is not UTF-8 (line {number}) and was read as Windows-1252. "
                "If names look wrong, save it as UTF-8."
            )
        yield plain(line)


def _as_windows_1252(undecoded: re.Match[str]) -> str:
    return undecoded[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")
