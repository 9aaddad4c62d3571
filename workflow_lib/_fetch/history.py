"""Count how often a dataset's downloaded files have been replaced.

Snakemake cannot watch files that are neither inputs nor outputs. As a param, this count reruns what
depends on them after a replacement. Their checksums could not: those are unknown before the first
download, so the second run would see them change.
"""

import json
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from workflow_lib._base.files import sha256_of, write_text


def replacements(history: Path, *, missing_counts: bool = False) -> int:
    """The recorded count, and one more if a file has changed since."""
    last = _read(history)
    changed = any(
        _has_changed(Path(path), **known) if Path(path).is_file() else missing_counts
        for path, known in last["files"].items()
    )
    return last["settings"].get("replacements", 0) + changed


def record(history: Path, settings: Mapping[str, Any], files: Iterable[Mapping[str, Any]]) -> None:
    """Keep the files just fetched, and the settings, which hold the count that the run saw."""
    last = _read(history)
    known = {
        file["path"]: {"sha256": file["sha256"], "stamp": _stamp(Path(file["path"]))}
        for file in files
    }
    # A deleted file can come back as a newer version, in a run that only downloads.
    renewed = settings == last["settings"] and _digests(known) != _digests(last["files"])
    settings = {**settings, "replacements": settings["replacements"] + renewed}
    write_text(history, json.dumps({"settings": settings, "files": known}))


def _read(history: Path) -> dict[str, Any]:
    try:
        return json.loads(history.read_text(encoding="utf-8"))
    except FileNotFoundError:
        return {"settings": {}, "files": {}}


def _digests(files: Mapping[str, Any]) -> list[str]:
    return [known["sha256"] for known in files.values()]


def _stamp(path: Path) -> str:
    status = path.stat()
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def _has_changed(path: Path, sha256: str, stamp: str) -> bool:
    return (now := _stamp(path)) != stamp and _sha256_at(path, now) != sha256


@cache
def _sha256_at(path: Path, stamp: str) -> str | None:
    try:
        return sha256_of(path)
    except OSError:  # the job will say why
        return None
