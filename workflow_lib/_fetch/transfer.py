"""One attempt to bring a file's bytes over HTTP(S), from where the last one stopped."""

import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping

import requests
from isal import igzip
from tqdm import tqdm
from urllib3.exceptions import HTTPError

from workflow_lib._base.files import GZIP_ERRORS, GZIP_MAGIC
from workflow_lib._fetch import integrity
from workflow_lib._fetch.faults import Fault, network_fault, refusal
from workflow_lib._fetch.partial import Partial

_BAR_DELAY_SECONDS = 1  # a series may have hundreds of tiny files
_CHUNK_BYTES = 2**18
_HEADERS = {"Accept-Encoding": "identity", "User-Agent": "scentropy-workflow"}


def receive(url: str, partial: Partial, name: str, timeout: float) -> bool:
    """Complete ``partial``, and say whether earlier bytes were kept."""
    version = partial.version
    rest = {"Range": f"bytes={partial.size}-", "If-Range": version} if version else {}
    with _get(url, timeout, rest) as response:
        resumes = response.status_code == requests.codes.partial_content
        size = _size_if_it_continues(response, partial) if resumes else None
        if version and size is None and response.status_code in (206, 416):
            partial.restart()
            return receive(url, partial, name, timeout)
        if size is None and response.status_code != requests.codes.ok:
            raise refusal(response)
        size = size if resumes else response.raw.length_remaining
        _save(response, partial, name, size, resumes=resumes)
    if size is not None and partial.size < size:
        raise Fault(f"the transfer was cut short after {partial.size:,} of {size:,} bytes.")
    if encoding := _encoding(response):
        _undo_encoding(partial, name, encoding)
    elif size is None and not response.raw.chunked and not integrity.has_gzip_name(name):
        _confirm_size(url, partial, timeout)
    return resumes


def _get(url: str, timeout: float, headers: Mapping[str, str]) -> requests.Response:
    try:
        return requests.get(url, headers={**_HEADERS, **headers}, stream=True, timeout=timeout)
    except (OSError, ValueError, HTTPError) as error:
        raise network_fault(error) from None


def _chunks(response: requests.Response) -> Iterator[bytes]:
    try:
        while chunk := response.raw.read1(_CHUNK_BYTES, decode_content=False):
            yield chunk
    except HTTPError as error:
        raise network_fault(error) from None


def _save(
    response: requests.Response, partial: Partial, name: str, size: int | None, *, resumes: bool
) -> None:
    chunks = _chunks(response)
    first = next(chunks, b"")
    if not resumes:
        if integrity.is_web_page(first):  # known before it costs the bytes that are kept
            raise Fault("what arrived is an HTML page, not data.")
        partial.restart(_version(response))
    partial.append(first)
    units = {"unit": "B", "unit_scale": True}
    with tqdm(
        desc=name, total=size, initial=partial.size, delay=_BAR_DELAY_SECONDS, **units
    ) as bar:
        for chunk in chunks:
            partial.append(chunk)
            bar.update(len(chunk))


def _version(response: requests.Response) -> str | None:
    """What If-Range may quote: a strong ETag, or without any a date that is already past."""
    headers = response.headers
    if _encoding(response):
        return None
    if "ETag" in headers:
        return None if headers["ETag"].startswith("W/") else headers["ETag"]
    modified = headers.get("Last-Modified")
    return None if modified == headers.get("Date") else modified


def _size_if_it_continues(response: requests.Response, partial: Partial) -> int | None:
    """The whole file's size. The version is checked again, since some servers ignore If-Range."""
    span = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", response.headers.get("Content-Range", ""))
    if span and int(span[1]) == partial.size and _version(response) == partial.version:
        return int(span[2])
    return None


def _confirm_size(url: str, partial: Partial, timeout: float) -> None:
    """With no length announced, a cut looks like the end. A second one seldom falls just there."""
    with _get(url, timeout, {}) as response:
        if response.status_code != requests.codes.ok:
            raise refusal(response)
        size = response.raw.length_remaining or sum(map(len, _chunks(response)))
    if size != partial.size:
        raise Fault(f"a transfer was cut short: one had {partial.size:,} bytes, the next {size:,}.")


def _encoding(response: requests.Response) -> str:
    encoding = response.headers.get("Content-Encoding", "").strip().lower()
    return "" if encoding in {"identity", "none"} else encoding


def _undo_encoding(partial: Partial, name: str, encoding: str) -> None:
    """Leave the file as it is on the server, even if that compressed it unasked."""
    if encoding not in {"gzip", "x-gzip"}:
        raise Fault(f"the server used the Content-Encoding {encoding!r} unasked.", passing=False)
    try:
        with (
            igzip.open(partial.path, "rb") as decoded,
            tempfile.TemporaryFile(dir=partial.path.parent) as plain,
        ):
            start = decoded.read(len(GZIP_MAGIC))
            # Some servers call a .gz file's own compression its encoding.
            if integrity.has_gzip_name(name) and start != GZIP_MAGIC:
                return
            plain.write(start)
            shutil.copyfileobj(decoded, plain)
            plain.seek(0)
            partial.restart()
            while chunk := plain.read(_CHUNK_BYTES):
                partial.append(chunk)
    except GZIP_ERRORS as error:
        raise Fault(f"the compressed transfer was cut short or damaged ({error}).") from error
