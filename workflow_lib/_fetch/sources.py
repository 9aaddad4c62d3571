"""Turn a dataset's sources into checked local files, downloading only what the cache lacks."""

import logging
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import quote

from workflow_lib._base.errors import InputError, suggestion
from workflow_lib._base.files import sha256_of
from workflow_lib._fetch import addresses, cache, integrity
from workflow_lib._fetch.download import download
from workflow_lib._fetch.series import fetch_series, is_list

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Fetched:
    path: Path
    url: str  # without its secrets
    sha256: str
    size: int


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
    names = [file.path.name for files in fetched.values() for file in files]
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
    return {
        key: [asdict(file) | {"path": str(file.path)} for file in files]
        for key, files in fetched.items()
    }


def fetch_source(
    source: Mapping[str, Any],
    *,
    base_url: str,
    geo_dir: Path,
    url_dir: Path,
    checksums: Mapping[str, str],
    offline: bool = False,
    **patience: Any,
) -> list[Fetched]:
    """Make sure that the files of ``source`` are in the cache, whole and as expected.

    ``{geo, file}`` is a supplementary file of a series or a sample. ``{geo, samples}`` is a
    series' family SOFT file, followed by the files that the pattern asks for. ``{url}`` is any
    other address. ``checksums`` maps a file's name to ``sha256:HEX`` or ``md5:HEX``. With
    ``offline``, no connection is ever opened. ``patience`` is passed on to `download`.
    """
    fetched: dict[Path, Fetched] = {}

    def fetch(url: str, path: Path, names: list[str]) -> Path:
        checksum = integrity.configured_checksum(checksums, names)
        shown = addresses.without_secrets(url)
        if sha256 := _check_cached(shown, path, checksum, offline):
            cache.clear_leftovers(path)
        else:
            sha256 = download(url, path, checksum=checksum, **patience)
        _log.info("%s has sha256 %s.", path, sha256)
        fetched[path] = Fetched(path, shown, sha256, path.stat().st_size)
        return path

    def fetch_from_geo(relative: PurePosixPath, place: PurePosixPath | None = None) -> Path:
        url = f"{base_url.rstrip('/')}/{quote(str(relative))}"
        return fetch(url, Path(geo_dir, place or relative), [relative.name])

    if "samples" in source:
        return [fetched[path] for path in fetch_series(source, fetch_from_geo)]
    if "url" in source:
        url = addresses.over_http(source["url"])
        return [fetched[fetch(url, url_dir / addresses.place_of(url), addresses.names_of(url))]]
    if source["file"].endswith("_RAW.tar"):
        raise InputError(
            f"{source['file']} bundles every file of every sample, and can be huge. Replace `file` "
            "with `samples` and a pattern such as '*matrix.mtx.gz', or download it yourself and "
            "give its path."
        )
    return [fetched[fetch_from_geo(addresses.supplementary_path(source["geo"], source["file"]))]]


def _check_cached(
    url: str, path: Path, checksum: integrity.Checksum | None, offline: bool
) -> str | None:
    """Return the sha256 of a usable file at ``path``, or None if it is to be downloaded."""
    if not path.exists():
        if offline:
            raise InputError(
                f"{path.name} is missing, and downloads are switched off (offline). "
                f"Get {url} and put it at {path.absolute()}."
            )
        return None
    remedy = f"Replace it with a copy of {url}, or delete it to have it downloaded."
    try:
        sha256 = sha256_of(path)
        origins = cache.origins(path, sha256)
        fault = _fault_of_cached(url, path, sha256, origins, checksum)
    except OSError as error:
        raise InputError(f"Cannot read {path.absolute()}: {error.strerror}. {remedy}") from error
    if not fault:
        return sha256
    if offline or not origins:  # a file that someone else put here is not ours to overwrite
        raise InputError(f"Cannot use {path.absolute()}: {fault}\n{remedy}")
    _log.warning("Downloading %s again: the cached copy is cut short or another version.", url)
    return None


def _fault_of_cached(
    url: str, path: Path, sha256: str, origins: list[str], checksum: integrity.Checksum | None
) -> str | None:
    # A file that we downloaded has already been checked for damage.
    if not origins and (damage := integrity.damage(path, path.name)):
        return f"{damage}."
    if checksum:
        return checksum.mismatch(path, sha256)
    if origins and url not in origins:
        return f"it came from {origins[-1]}. {integrity.how_to_accept(path.name, sha256)}"
    if not origins and (whole := cache.whole_size(path)):
        sign = f"it has only the first {path.stat().st_size:,} of {whole:,} downloaded bytes"
        return integrity.cut_short(sign, path.name, sha256)
    if integrity.ends_in_mid_row(path):
        return integrity.cut_short("its last row is incomplete", path.name, sha256)
    return None
