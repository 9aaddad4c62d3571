"""One attempt to bring a file's bytes over HTTP(S), from where the last one stopped."""

import errno
import os
import re
import shutil
import socket
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import chain

import requests
from isal import igzip
from tqdm import tqdm
from urllib3 import Retry
from urllib3.exceptions import HTTPError, InvalidHeader

from workflow_lib._base.files import GZIP_ERRORS, GZIP_MAGIC, atomic_path
from workflow_lib._fetch import integrity
from workflow_lib._fetch.addresses import without_secrets
from workflow_lib._fetch.cache import Partial

# The bar is drawn only on a terminal, and not for the many files that take under a second.
_BAR = {"unit": "B", "unit_scale": True, "disable": None, "delay": 1, "leave": False}
_CHUNK_BYTES = 2**18
_HEADERS = {"Accept-Encoding": "identity", "User-Agent": "scentropy-workflow"}
# When it is busy, NCBI also answers 403 or 404 for a file that exists.
_PASSING_STATUSES = {403, 404, 408, 425, 429, 500, 502, 503, 504}
_BUNDLE_VARIABLES = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")  # in the order that requests tries
_LONGEST_RETRY_AFTER_SECONDS = 3600
FEW_RETRIES = 4  # for a fault that no busy server explains, such as having no network


class Fault(Exception):
    """Why an attempt failed. ``most_retries`` is set where waiting longer would not help."""

    def __init__(self, cause: str, most_retries: int | None = None, retry_after: float = 0) -> None:
        super().__init__(without_secrets(cause))
        self.most_retries, self.retry_after = most_retries, retry_after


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
            raise _refusal(response)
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
        raise _network_fault(error) from None


def _chunks(response: requests.Response) -> Iterator[bytes]:
    try:
        while chunk := response.raw.read1(_CHUNK_BYTES, decode_content=False):
            yield chunk
    except HTTPError as error:
        raise _network_fault(error) from None


def _save(
    response: requests.Response, partial: Partial, name: str, size: int | None, *, resumes: bool
) -> None:
    chunks = _chunks(response)
    first = next(chunks, b"")
    if not resumes:
        if integrity.is_web_page(first):  # checked before the earlier bytes are discarded
            raise Fault("what arrived is an HTML page, not data.")
        partial.restart(_version(response))
    bar = tqdm(desc=name, total=size, initial=partial.size, **_BAR)
    with bar, partial.path.open("ab") as file:
        for chunk in chain([first], chunks):
            bar.update(file.write(chunk))
            file.flush()  # so that a killed run keeps these bytes
        os.fsync(file.fileno())  # network file systems report a full disk only now


def _version(response: requests.Response) -> str | None:
    """What If-Range may quote: a strong ETag or, if there is no ETag, a date in the past."""
    headers = response.headers
    if _encoding(response):
        return None
    if "ETag" in headers:
        return None if headers["ETag"].startswith("W/") else headers["ETag"]
    modified = headers.get("Last-Modified")
    return None if modified == headers.get("Date") else modified


def _size_if_it_continues(response: requests.Response, partial: Partial) -> int | None:
    """The whole file's size, if the response is the rest of the same version.

    Some servers ignore If-Range, so a version that the response names must be ours. It need not
    name one (RFC 9110, 15.3.7).
    """
    named = {response.headers.get(name) for name in ("ETag", "Last-Modified")} - {None}
    is_same = not _encoding(response) and (partial.version in named or not named)
    span = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", response.headers.get("Content-Range", ""))
    return int(span[2]) if span and int(span[1]) == partial.size and is_same else None


def _confirm_size(url: str, partial: Partial, timeout: float) -> None:
    """Without an announced length a cut looks like the end, so compare with a second transfer."""
    with _get(url, timeout, {}) as response:
        if response.status_code != requests.codes.ok:
            raise _refusal(response)
        size = response.raw.length_remaining or sum(map(len, _chunks(response)))
    if size != partial.size:
        raise Fault(f"a transfer was cut short: one had {partial.size:,} bytes, the next {size:,}.")


def _encoding(response: requests.Response) -> str:
    encoding = response.headers.get("Content-Encoding", "").strip().lower()
    return "" if encoding in {"identity", "none"} else encoding


def _undo_encoding(partial: Partial, name: str, encoding: str) -> None:
    """Leave the file as it is on the server, even if that compressed it unasked."""
    if encoding not in {"gzip", "x-gzip"}:
        raise Fault(f"the server used the Content-Encoding {encoding!r} unasked.", most_retries=0)
    try:
        with igzip.open(partial.path, "rb") as decoded:
            start = decoded.read(len(GZIP_MAGIC))
            # Some servers call a .gz file's own compression its encoding.
            if start == GZIP_MAGIC or not integrity.has_gzip_name(name):
                with atomic_path(partial.path) as plain, plain.open("wb") as file:
                    file.write(start)
                    shutil.copyfileobj(decoded, file)
    except GZIP_ERRORS as error:
        raise Fault(f"the compressed transfer was cut short or damaged ({error}).") from error


def _refusal(response: requests.Response) -> Fault:
    cause, seconds = f"the server answered {response.status_code} {response.reason}.", 0.0
    with suppress(InvalidHeader):
        seconds = Retry().get_retry_after(response.raw) or 0
    if seconds > _LONGEST_RETRY_AFTER_SECONDS:
        cause += " It asks for a pause of over an hour, so run again later."
        return Fault(cause, most_retries=0)
    return Fault(cause, None if response.status_code in _PASSING_STATUSES else 0, seconds)


def _network_fault(error: Exception) -> Fault:
    """Only the innermost error is quoted: the outer ones repeat the address and its secrets."""
    root: BaseException = error
    while (inner := root.__cause__ or root.__context__) is not None:
        root = inner
    if isinstance(error, requests.TooManyRedirects):
        return Fault("the server redirects without end.", most_retries=0)
    if isinstance(error, ValueError):
        return Fault(f"the address or proxy is malformed ({type(error).__name__}).", most_retries=0)
    if isinstance(root, TimeoutError):
        return Fault("the connection timed out. If it is slow, raise `download.timeout_seconds`.")
    if "certificate" in str(root).lower() or getattr(root, "library", "") == "X509":
        variable = next(filter(os.environ.get, _BUNDLE_VARIABLES), None)
        remedy = f"{variable} names {os.environ[variable]}, which must be" if variable else ""
        return Fault(
            f"the server's certificate could not be verified ({root}). "
            f"{remedy or 'If needed, set REQUESTS_CA_BUNDLE to'} a PEM file of your certificates.",
            most_retries=0,
        )
    is_offline = isinstance(root, socket.gaierror) or getattr(root, "errno", 0) == errno.ENETUNREACH
    cause = f"the transfer was cut short ({root})."
    if isinstance(error, requests.exceptions.ProxyError):
        cause = f"the proxy failed ({root}). Check `https_proxy`, `http_proxy` and `no_proxy`."
    elif isinstance(error, requests.ConnectionError):
        cause = f"the connection failed ({root}). Check the network and any proxy."
    return Fault(cause, FEW_RETRIES if is_offline else None)
