"""Turn a dataset's source into checked local files, downloading only what the cache lacks."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from urllib.parse import quote

from workflow_lib._base.contents import sha256_of
from workflow_lib._base.errors import InputError, examples
from workflow_lib._fetch import addresses, cache, geo, integrity
from workflow_lib._fetch.download import download
from workflow_lib._fetch.study_files import wanted_files
from workflow_lib._read.soft import parse_series

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Fetched:
    path: Path
    url: str
    sha256: str
    size: int


def fetch_source(
    source: Mapping[str, str],
    *,
    base_url: str,
    geo_dir: Path,
    url_dir: Path,
    checksums: Mapping[str, str],
    offline: bool = False,
    timeout: float = 30,
    retries: int = 4,
    backoff: float = 1,
) -> list[Fetched]:
    """Make sure that the files of ``source`` are in the cache, whole and as expected.

    ``{geo, file}`` is a supplementary file of a series or a sample. ``{geo, samples}`` is a
    series' family SOFT file, followed by each sample's one file that matches the pattern.
    ``{url}`` is any other address. ``checksums`` maps a file's name to ``sha256:HEX`` or
    ``md5:HEX``. With ``offline``, no connection is ever opened.
    """

    def fetch(url: str, path: Path) -> Fetched:
        checksum = integrity.configured_checksum(checksums, path.name)
        cache.clear_leftovers(path)
        sha256 = _check_cached(url, path, checksum, offline) or download(
            url, path, checksum=checksum, timeout=timeout, retries=retries, backoff=backoff
        )
        _log.info("%s has sha256 %s.", path, sha256)
        return Fetched(path, url, sha256, path.stat().st_size)

    def fetch_from_geo(relative: PurePosixPath, place: PurePosixPath | None = None) -> Fetched:
        url = f"{base_url.rstrip('/')}/{quote(str(relative))}"
        return fetch(url, Path(geo_dir, place or relative))

    keys = set(source)
    if keys == {"url"}:
        return [
            fetch(addresses.over_http(source["url"]), url_dir / addresses.place_of(source["url"]))
        ]
    if keys == {"geo", "file"}:
        if source["file"].endswith("_RAW.tar"):
            raise InputError(
                f"{source['file']} bundles every file of every sample, and can be huge. "
                "Replace `file` with `samples` and a pattern such as '*.txt.gz'."
            )
        return [fetch_from_geo(geo.supplementary_path(source["geo"], source["file"]))]
    if keys == {"geo", "samples"}:
        soft = fetch_from_geo(geo.soft_path(source["geo"]))
        from workflow_lib._fetch.studies import is_study

        series = parse_series(soft.path)
        places = [
            [geo.supplementary_path(owner, file.name) for owner in (file.owner, file.beside)]
            for file in wanted_files(series, source["samples"])
        ]
        first = fetch_from_geo(*places[0])
        if not is_study(soft.path, [first.path]):
            for sample in series.samples:
                sample.file_matching(source["samples"])
        return [soft, first, *(fetch_from_geo(*pair) for pair in places[1:])]
    raise InputError(
        f"A source to download has the keys {examples(source)}. "
        "Give `geo` and `file`, `geo` and `samples`, or `url` alone."
    )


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
        damage = integrity.damage(path, path.name)
    except OSError as error:
        raise InputError(f"Cannot read {path.absolute()}: {error.strerror}. {remedy}") from error
    if damage:
        fault = f"{damage}."
    elif checksum:
        fault = checksum.mismatch(path, sha256) or ""
    elif origins and url not in origins:
        fault = f"it came from {origins[-1]}. {integrity.how_to_accept(path.name, sha256)}"
    else:
        fault = ""
    if not fault:
        return sha256
    if offline or not origins:  # a file that someone else put here is not ours to overwrite
        raise InputError(f"Cannot use {path.absolute()}: {fault}\n{remedy}")
    _log.warning("Downloading %s again: the cached copy is another address's or version's.", url)
    return None
