"""What a configuration asks to have downloaded, and when that calls for a rerun."""

import json
import re
from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any

from workflow_lib._base.errors import InputError, suggestion
from workflow_lib._base.files import checksum_of, write_text
from workflow_lib._fetch.addresses import names_of, place_of, without_secrets
from workflow_lib._fetch.series import is_list, may_be_study

Entry = Mapping[str, Any]

_SIMULATED = {"base_url": "simulated:", "offline": True, "checksums": {}}


def _remote_files(entry: Entry) -> dict[str, Entry]:
    sources = {key: entry.get(key, {}) for key in ("matrix", "cells")}
    return {key: source for key, source in sources.items() if source.keys() & {"geo", "url"}}


def is_simulated(config: Entry, name: str) -> bool:
    return bool(config["simulate"]) and name not in config["extra_datasets"]


def plan_downloads(config: Entry, defaults: Entry) -> dict[str, dict[str, Any]]:
    """The arguments of `fetch_dataset` for each dataset with remote files."""
    download, inherited = config["download"], defaults["download"]["checksums"]
    checksums = {file: checksum for file, checksum in download["checksums"].items() if checksum}
    remote = {name: _remote_files(entry) for name, entry in config["datasets"].items()}
    fetchers = {
        file: [name for name in remote if any(_may_fetch(s, file) for s in remote[name].values())]
        for file in checksums
    }
    if unused := [file for file in checksums if not fetchers[file] and file not in inherited]:
        names = [_known_names(source)[0] for each in remote.values() for source in each.values()]
        raise InputError(
            f"download.checksums: no dataset downloads a file named {unused[0]!r}, so it would "
            f"check nothing. Correct the name, or remove it. {suggestion(unused[0], names)}"
        )
    shared = [file for file in checksums if len(fetchers[file]) > 1 or file in inherited]
    plans = {}
    for name in filter(remote.get, remote):
        real = {
            "base_url": download["base_url"],
            "offline": False,
            "checksums": {file: checksums[file] for file in checksums if name in fetchers[file]},
            "shared_checksums": shared,
            "timeout": download["timeout_seconds"],
            "retries": download["retries"],
        }
        settings = _SIMULATED if is_simulated(config, name) else real
        plans[name] = {"sources": remote[name], **settings}
    return plans


def tracked_settings(plan: Entry, history: Path) -> dict[str, Any]:
    """Everything that decides what a plan fetches, without secrets, since Snakemake stores it."""
    sources = plan["sources"].values()
    return {
        **without_secrets({key: plan[key] for key in ("sources", "base_url", "checksums")}),
        "places": [str(place_of(source["url"])) for source in sources if "url" in source],
        # A study's jobs read the cached files directly, so a deleted one must be fetched again.
        "replacements": replacements(history, missing_counts=any(map(may_be_study, sources))),
    }


def with_the_papers_files(plans: Mapping[str, Entry], defaults: Entry) -> dict[str, Entry]:
    """The plans that ask only for files that the simulator writes."""
    known = [s for entry in defaults["datasets"].values() for s in _remote_files(entry).values()]
    return {
        name: plan
        for name, plan in plans.items()
        if plan["offline"] and all(source in known for source in plan["sources"].values())
    }


def _known_names(source: Entry) -> list[str]:
    if "url" in source:
        return names_of(source["url"])
    return [source.get("file") or f"{source['geo']}_family.soft.gz"]


def _may_fetch(source: Entry, file: str) -> bool:
    if file in _known_names(source):
        return True
    series = re.match(r"GSE\d+", file)
    if "samples" not in source or (series and series[0] != source["geo"]):
        return False
    return fnmatchcase(file, source["samples"]) or (may_be_study(source) and is_list(file))


def replacements(history: Path, *, missing_counts: bool = False) -> int:
    """How often a dataset's files were replaced, counting a change since the last record.

    Snakemake cannot watch files that are neither inputs nor outputs, so rules take this count as a
    param. Checksums would not do: they are unknown before the first download, so the second run
    would see them change.
    """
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
    return json.loads(history.read_bytes()) if history.exists() else {"settings": {}, "files": {}}


def _stamp(path: Path) -> str:
    status = path.stat()
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def _has_changed(path: Path, sha256: str, stamp: str) -> bool:
    """A file is hashed only if its size or its dates have changed, and then only once a run."""
    return (now := _stamp(path)) != stamp and _sha256_at(path, now) != sha256


@cache
def _sha256_at(path: Path, stamp: str) -> str | None:
    try:
        return checksum_of(path)
    except OSError:  # The job that reads the file will report it.
        return None
