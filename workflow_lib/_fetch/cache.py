"""What is remembered about downloaded files: where each came from, and when it was replaced.

Snakemake cannot watch files that are neither inputs nor outputs, so rules take the number of
replacements as a param. Checksums would not do: they are unknown before the first download, so
the second run would see them change.
"""

import json
import zlib
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from workflow_lib._base.files import sha256_of, write_text
from workflow_lib._fetch.addresses import without_secrets

_FIRST_MARK_BYTES = 16
_MARK_GROWTH = 1.05


def origins(path: Path, sha256: str) -> list[str]:
    """The addresses that gave these contents. A file put in place by hand has none."""
    return [without_secrets(entry[1]) for entry in _entries(path) if entry[0] == sha256]


def record_origin(path: Path, received: Path, sha256: str, url: str) -> None:
    """Record a download before it is renamed, so that a kill never leaves it without a record."""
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
    """Checksums of ever longer prefixes. They tell a truncated copy from another, shorter file."""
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
    """Each download's sha256, address, size and marks. An entry may lack the last two."""
    try:
        lines = _record_of(path).read_text(encoding="utf-8", errors="replace").splitlines()
    except FileNotFoundError:
        return []
    entries = [line.split("\t") for line in lines if "\t" in line]
    return [entry if "".join(entry[2:3]).isdecimal() else entry[:2] for entry in entries]


def _record_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.origin")


def replacements(history: Path, *, missing_counts: bool = False) -> int:
    """How often a dataset's files were replaced, counting a change since the last record."""
    last = _read(history)
    changed = any(
        _has_changed(Path(path), **known) if Path(path).is_file() else missing_counts
        for path, known in last["files"].items()
    )
    return last["settings"].get("replacements", 0) + changed


def record_files(
    history: Path, settings: Mapping[str, Any], files: Iterable[Mapping[str, Any]]
) -> None:
    """Remember the files just fetched, and the settings with the count that this run started at."""
    last = _read(history)
    known = {
        file["path"]: {"sha256": file["sha256"], "stamp": _stamp(Path(file["path"]))}
        for file in files
    }
    # A deleted file can come back as a newer version, in a run that only downloads.
    now, before = ([file["sha256"] for file in each.values()] for each in (known, last["files"]))
    renewed = settings == last["settings"] and now != before
    settings = {**settings, "replacements": settings["replacements"] + renewed}
    write_text(history, json.dumps({"settings": settings, "files": known}))


def _read(history: Path) -> dict[str, Any]:
    try:
        return json.loads(history.read_text(encoding="utf-8"))
    except FileNotFoundError:
        return {"settings": {}, "files": {}}


def _stamp(path: Path) -> str:
    status = path.stat()
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def _has_changed(path: Path, sha256: str, stamp: str) -> bool:
    return (now := _stamp(path)) != stamp and _sha256_at(path, now) != sha256


@cache
def _sha256_at(path: Path, stamp: str) -> str | None:
    try:
        return sha256_of(path)
    except OSError:  # the job that reads the file will report it
        return None
