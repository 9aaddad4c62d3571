"""Turn a dataset's sources into checked local files, downloading only what the cache lacks."""

import logging
from collections.abc import Collection, Mapping
from pathlib import Path, PurePosixPath
from time import monotonic, sleep
from typing import Any
from urllib.parse import quote

from workflow_lib._base.errors import InputError, suggestion
from workflow_lib._base.files import checksum_of
from workflow_lib._fetch import addresses, integrity, transfer
from workflow_lib._fetch.series import fetch_series, is_list
from workflow_lib._fetch.transfer import FEW_RETRIES, Fault

_LONGEST_PAUSE_SECONDS = 60
_log = logging.getLogger(__name__)


def fetch_dataset(
    sources: Mapping[str, Mapping[str, Any]],
    *,
    checksums: Mapping[str, str],
    shared_checksums: Collection[str] = (),
    **options: Any,
) -> dict[str, list[dict[str, Any]]]:
    """Fetch each source with the ``options`` of `fetch_source`, and list its files for later jobs.

    Every checksum must match a file's name, except a shared one, which may be another dataset's.
    """
    fetched = {key: fetch_source(sources[key], checksums=checksums, **options) for key in sources}
    names = [Path(file["path"]).name for files in fetched.values() for file in files]
    urls = [source["url"] for source in sources.values() if "url" in source]
    accessions = {name.partition("_")[0] for name in names if name.startswith("GSM")}
    for name in sorted(set(checksums).difference(names, *map(addresses.names_of, urls))):
        # Two datasets of one series may each take a different triplet of the same sample.
        is_misspelt = name.partition("_")[0] in accessions and not is_list(name)
        if is_misspelt or name not in shared_checksums:
            raise InputError(
                f"download.checksums: {name!r} is not among the files that were fetched, so "
                f"nothing was checked against it. {suggestion(name, names)}"
            )
        _log.info("The checksum of %s was not checked here: it is not among these files.", name)
    return fetched


def fetch_source(
    source: Mapping[str, Any],
    *,
    base_url: str,
    geo_dir: Path,
    url_dir: Path,
    checksums: Mapping[str, str],
    offline: bool = False,
    **patience: Any,
) -> list[dict[str, Any]]:
    """Make sure that the files of ``source`` are in the cache, whole and as expected.

    ``{geo, file}`` is a supplementary file of a series or a sample. ``{geo, samples}`` is a
    series' family SOFT file, followed by the files that the pattern asks for. ``{url}`` is any
    other address. ``checksums`` maps a file's name to ``sha256:HEX`` or ``md5:HEX``. With
    ``offline``, as in a simulation, no connection is opened. ``patience`` goes to `download`.
    """
    records = {}

    def fetch(url: str, path: Path, names: list[str]) -> Path:
        own = {name: checksums[name] for name in names if name in checksums}
        shown = addresses.without_secrets(url)
        sha256 = _check_cached(shown, path, own, offline) or download(url, path, own, **patience)
        _log.info("%s has sha256 %s.", path, sha256)
        size = path.stat().st_size
        records[path] = {"path": str(path), "url": shown, "sha256": sha256, "size": size}
        return path

    def fetch_from_geo(relative: PurePosixPath, place: PurePosixPath | None = None) -> Path:
        url = f"{base_url.rstrip('/')}/{quote(str(relative))}"
        return fetch(url, Path(geo_dir, place or relative), [relative.name])

    if "samples" in source:
        return [records[path] for path in fetch_series(source, fetch_from_geo)]
    if "url" in source:
        url = addresses.over_http(source["url"])
        return [records[fetch(url, url_dir / addresses.place_of(url), addresses.names_of(url))]]
    if source["file"].endswith("_RAW.tar"):
        raise InputError(
            f"{source['file']} bundles every file of every sample, and can be huge. Replace `file` "
            "with `samples` and a pattern such as '*matrix.mtx.gz', or download it yourself and "
            "give its path."
        )
    return [records[fetch_from_geo(addresses.supplementary_path(source["geo"], source["file"]))]]


def _check_cached(url: str, path: Path, checksums: Mapping[str, str], offline: bool) -> str | None:
    """Return the sha256 of a usable file at ``path``, or None if it is to be downloaded."""
    if not path.exists():
        if offline:
            remedy = "To fetch real data, list its dataset under `extra_datasets`."
            raise InputError(f"There is no {path}, and `simulate` downloads nothing. {remedy}")
        return None
    sha256 = checksum_of(path)
    if not (fault := integrity.fault_of_cached(url, path, sha256, checksums)):
        transfer.clear_leftovers(path)
        return sha256
    # A file that someone else put here is not ours to overwrite.
    if offline or not integrity.origins(path, sha256):
        raise InputError(
            f"Cannot use {path.absolute()}: {fault}\n"
            f"Replace it with a copy of {url}, or delete it to have it downloaded."
        )
    _log.warning("Downloading %s again: the cached copy is cut short or another version.", url)
    return None


def download(
    url: str, path: Path, checksums: Mapping[str, str], timeout: float = 30, retries: int = 15
) -> str:
    """Save ``url`` as ``path`` and return its sha256. A failure leaves ``path`` as it was.

    ``timeout`` is the longest silence in seconds. An attempt that brings new bytes starts the count
    of ``retries`` afresh. urllib3's retries are not used, since they miss a fault in the body.
    """
    shown = addresses.without_secrets(url)
    # The pauses are 0, 2, 4, ... 32 and then 60 seconds, so that 15 of them last ten minutes.
    pauses = [min(2**at, _LONGEST_PAUSE_SECONDS) if at else 0 for at in range(retries)]
    try:
        with transfer.unfinished(path, url) as partial:
            failures, furthest = 0, partial.size
            while True:
                started = monotonic()
                try:
                    resumed = transfer.receive(url, partial, path.name, timeout)
                    return _accept(url, partial, path, checksums, resumed)
                except Fault as fault:
                    if made_progress := bool(partial.version) and partial.size > furthest:
                        failures, furthest = 0, partial.size
                    if not (remaining := pauses[failures : fault.most_retries]):
                        raise
                    failures += not made_progress
                    _pause(shown, fault, remaining, waited=int(monotonic() - started))
    except (Fault, OSError) as error:
        place = f"cannot write in {path.parent}: " if isinstance(error, OSError) else ""
        raise InputError(
            f"Could not download {shown}: {place}{error}\n"
            f"To supply the file by hand, put it at {path.absolute()} and run again."
        ) from None


def _pause(url: str, fault: Fault, remaining: list[int], waited: int) -> None:
    """The time that the attempt spent waiting for the server counts towards the pause."""
    if seconds := max(remaining[0] - waited, fault.retry_after, 0):
        minutes = round((seconds + sum(remaining[1:])) / 60)
        limit = f", and for up to {minutes} minutes if need be" if minutes > 1 else ""
        _log.warning("%s: %s Trying again in %.0f s%s.", url, fault, seconds, limit)
        sleep(seconds)


def _accept(
    url: str, partial: transfer.Partial, path: Path, checksums: Mapping[str, str], resumed: bool
) -> str:
    """Give a received file its name if it passes every check, and discard it otherwise."""
    sha256 = checksum_of(partial.path)
    damage = integrity.damage(partial.path, path.name)
    if fault := damage or integrity.doubt(partial.path, path.name, sha256, checksums):
        partial.restart()
        # A file that came in one piece and has another checksum would only come the same again.
        few = 0 if checksums and not resumed else FEW_RETRIES
        raise Fault(f"a file arrived, but {fault}", most_retries=None if damage else few)
    integrity.record_origin(path, partial.path, sha256, url)
    partial.path.replace(path)
    return sha256
