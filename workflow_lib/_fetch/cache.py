"""The download cache's record of where each file came from."""

import zlib
from pathlib import Path

from workflow_lib._fetch.addresses import without_secrets

_FIRST_MARK_BYTES = 16
_MARK_GROWTH = 1.05


def origins(path: Path, sha256: str) -> list[str]:
    """The addresses that gave these contents. A file put in place by hand has none."""
    return [without_secrets(entry[1]) for entry in _entries(path) if entry[0] == sha256]


def record_origin(path: Path, received: Path, sha256: str, url: str) -> None:
    """Note a download before it takes its name, so that a kill never leaves it unaccounted for."""
    if (url := without_secrets(url)) not in origins(path, sha256):
        # Appending keeps the entry of the file being replaced, and those of concurrent runs.
        # The line end comes first in case a full disk cut the previous entry short.
        with _record_of(path).open("a", encoding="utf-8") as record:
            record.write(f"\n{sha256}\t{url}\t{received.stat().st_size}\t{_marks(received)}")


def whole_size(path: Path) -> int | None:
    """The size of the download that this file is only the beginning of, if there is one."""
    size = path.stat().st_size
    longer = [entry for entry in _entries(path) if len(entry) == 4 and int(entry[2]) > size]
    marks = _marks(path) if longer else ""
    return next((int(entry[2]) for entry in longer if marks and entry[3].startswith(marks)), None)


def _marks(path: Path) -> str:
    """Checksums of ever longer beginnings, which tell a cut copy from another, shorter file."""
    marks, crc, end = [], 0, _FIRST_MARK_BYTES
    size = path.stat().st_size
    with path.open("rb") as file:
        while end <= size:
            crc = zlib.crc32(file.read(min(end - file.tell(), 2**24)), crc)
            if file.tell() == end:
                marks.append(f"{crc:08x}")
                end = int(end * _MARK_GROWTH) + 1
    return "".join(marks)


def _entries(path: Path) -> list[list[str]]:
    """The sha256 and the address, and in newer records the size and the marks."""
    try:
        lines = _record_of(path).read_text(encoding="utf-8", errors="replace").splitlines()
    except FileNotFoundError:
        return []
    entries = [line.split("\t") for line in lines if "\t" in line]
    return [entry if "".join(entry[2:3]).isdecimal() else entry[:2] for entry in entries]


def _record_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.origin")
