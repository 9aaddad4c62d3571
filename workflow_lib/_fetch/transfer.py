"""One attempt to bring a file's bytes over HTTP(S), from where the last one stopped."""

import errno
import fcntl
import hashlib
import logging
import os
import re
import shutil
import socket
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import chain
from pathlib import Path

import requests
from isal import igzip
from tqdm import tqdm
from urllib3 import Retry
from urllib3.exceptions import HTTPError, InvalidHeader

from workflow_lib._base.files import GZIP_ERRORS, GZIP_MAGIC, atomic_path
from workflow_lib._fetch.addresses import without_secrets
from workflow_lib._fetch.integrity import GZIP_NAME, WEB_PAGE

logging.getLogger("urllib3").setLevel(logging.ERROR)  # Its warnings quote whole addresses.

FEW_RETRIES = 4  # These are for a fault that no busy server explains, such as having no network.
# The bar is drawn only on a terminal, and not for the many files that take under a second.
_BAR = {"unit": "B", "unit_scale": True, "disable": None, "delay": 1, "leave": False}
_CHUNK_BYTES = 2**18
_HEADERS = {"Accept-Encoding": "identity", "User-Agent": "scentropy-workflow"}
# When it is busy, NCBI also answers 403 or 404 for a file that exists.
_PASSING_STATUSES = {403, 404, 408, 425, 429, 500, 502, 503, 504}
_LONGEST_RETRY_AFTER_SECONDS = 3600


class Fault(Exception):
    """Why an attempt failed. ``most_retries`` is set where waiting longer would not help."""

    def __init__(self, cause: str, most_retries: int | None = None, retry_after: float = 0) -> None:
        super().__init__(without_secrets(cause))
        self.most_retries, self.retry_after = most_retries, retry_after


class Partial:
    """An unfinished download, with a note of the address and version that its bytes are from."""

    def __init__(self, path: Path, url: str) -> None:
        self.path, self._note = path, path.with_suffix(".resume")
        self._address = hashlib.sha256(url.encode()).hexdigest()[:16]  # It may hold a password.

    @property
    def size(self) -> int:
        return self.path.stat().st_size if self.path.exists() else 0

    @property
    def version(self) -> str | None:
        """The server's ETag or date, or None if the download cannot be resumed."""
        note = self._note.read_text("utf-8", errors="replace") if self._note.exists() else ""
        address, _, version = note.partition(" ")
        return version if address == self._address and self.size else None

    def restart(self, version: str | None = None) -> None:
        self.path.unlink(missing_ok=True)
        self._note.unlink(missing_ok=True)
        if version:
            self._note.write_text(f"{self._address} {version}", encoding="utf-8")


@contextmanager
def unfinished(path: Path, url: str) -> Iterator[Partial]:
    """Yield what an earlier run left of this download. Bytes that can be resumed are kept."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.with_name(f".{path.name}.lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            is_alone, ending = True, "partial"
        except OSError:  # Another run is downloading it too, or the file system has no locks.
            is_alone, ending = False, f"{uuid.uuid4().hex[:8]}.partial"
        partial = Partial(path.with_name(f".{path.name}.{ending}"), url)
        try:
            yield partial
        except OSError:  # A failed write leaves doubtful bytes, and perhaps a full disk.
            partial.restart()
            raise
        finally:
            if not (is_alone and partial.version):
                partial.restart()


def clear_leftovers(path: Path) -> None:
    if path.with_name(f".{path.name}.partial").exists():
        with suppress(OSError), unfinished(path, "") as partial:  # The cache may be read-only.
            partial.restart()


def receive(url: str, partial: Partial, name: str, timeout: float) -> bool:
    """Complete ``partial``, and say whether earlier bytes were kept."""
    version = partial.version
    rest = {"Range": f"bytes={partial.size}-", "If-Range": version} if version else {}
    with _get(url, timeout, rest) as response:
        resumes, size = response.status_code != requests.codes.ok, response.raw.length_remaining
        if resumes and (size := _size_if_it_continues(response, partial)) is None:
            partial.restart()
            return receive(url, partial, name, timeout)
        chunks = _chunks(response)
        first = next(chunks, b"")
        if not resumes:
            if WEB_PAGE.match(first):  # This is checked before the earlier bytes are discarded.
                raise Fault("what arrived is an HTML page, not data.")
            partial.restart(_version(response))
        bar = tqdm(desc=name, total=size, initial=partial.size, **_BAR)
        with bar, partial.path.open("ab") as file:
            for chunk in chain([first], chunks):
                bar.update(file.write(chunk))
                file.flush()  # A killed run then keeps these bytes.
            os.fsync(file.fileno())  # Network file systems report a full disk only now.
    if size is None and not (response.raw.chunked or _encoding(response) or GZIP_NAME.search(name)):
        # Without an announced length a cut looks like the end, so a second transfer must agree.
        with _get(url, timeout, {}) as again:
            size = again.raw.length_remaining or sum(map(len, _chunks(again)))
    if size not in (None, partial.size):
        raise Fault(f"a transfer was cut short: {partial.size:,} bytes came, and not {size:,}.")
    if encoding := _encoding(response):
        _undo_encoding(partial.path, name, encoding)
    return resumes


def _get(url: str, timeout: float, rest: Mapping[str, str]) -> requests.Response:
    """The response with the file or, if only its ``rest`` is asked for, the answer to that."""
    try:
        response = requests.get(url, headers={**_HEADERS, **rest}, stream=True, timeout=timeout)
    except (OSError, ValueError, HTTPError) as error:
        raise _network_fault(error) from None
    if response.status_code in ((200, 206, 416) if rest else (200,)):
        return response
    response.close()
    cause, seconds = f"the server answered {response.status_code} {response.reason}.", 0.0
    with suppress(InvalidHeader):
        seconds = Retry().get_retry_after(response.raw) or 0
    if seconds > _LONGEST_RETRY_AFTER_SECONDS:
        raise Fault(f"{cause} It asks for a pause of over an hour, so run again later.", 0)
    raise Fault(cause, None if response.status_code in _PASSING_STATUSES else 0, seconds)


def _chunks(response: requests.Response) -> Iterator[bytes]:
    try:
        while chunk := response.raw.read1(_CHUNK_BYTES, decode_content=False):
            yield chunk
    except HTTPError as error:
        raise _network_fault(error) from None


def _version(response: requests.Response) -> str | None:
    """What If-Range may quote: a strong ETag or, if there is no ETag, a date in the past."""
    version = response.headers.get("ETag") or response.headers.get("Last-Modified", "")
    is_weak = version.startswith("W/") or version == response.headers.get("Date")
    return None if is_weak or _encoding(response) else version


def _size_if_it_continues(response: requests.Response, partial: Partial) -> int | None:
    """The whole file's size, if the response is the rest of the same version.

    Some servers ignore If-Range, so a version that the response names must be ours. It need not
    name one (RFC 9110, 15.3.7).
    """
    named = {response.headers.get(name) for name in ("ETag", "Last-Modified")} - {None}
    is_same = not _encoding(response) and (partial.version in named or not named)
    span = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", response.headers.get("Content-Range", ""))
    return int(span[2]) if span and int(span[1]) == partial.size and is_same else None


def _encoding(response: requests.Response) -> str:
    encoding = response.headers.get("Content-Encoding", "").strip().lower()
    return "" if encoding in {"identity", "none"} else encoding


def _undo_encoding(path: Path, name: str, encoding: str) -> None:
    """Leave the file as it is on the server, even if that compressed it unasked."""
    if encoding not in {"gzip", "x-gzip"}:
        raise Fault(f"the server used the Content-Encoding {encoding!r} unasked.", most_retries=0)
    try:
        with igzip.open(path, "rb") as decoded:
            start = decoded.read(len(GZIP_MAGIC))
            # Some servers call a .gz file's own compression its encoding.
            if start == GZIP_MAGIC or not GZIP_NAME.search(name):
                with atomic_path(path) as plain, plain.open("wb") as file:
                    file.write(start)
                    shutil.copyfileobj(decoded, file)
    except GZIP_ERRORS as error:
        raise Fault(f"the compressed transfer was cut short or damaged ({error}).") from error


def _network_fault(error: Exception) -> Fault:
    """Only the innermost error is quoted: the outer ones repeat the address and its secrets."""
    root: BaseException = error
    while (inner := root.__cause__ or root.__context__) is not None:
        root = inner
    if isinstance(error, ValueError | requests.TooManyRedirects):
        cause = f"the address, its redirects or the proxy are faulty ({type(error).__name__})."
        return Fault(cause, most_retries=0)
    if isinstance(root, TimeoutError):
        return Fault("the connection timed out. If it is slow, raise `download.timeout_seconds`.")
    if "certificate" in str(root).lower() or getattr(root, "library", "") == "X509":
        bundle = os.environ.get("REQUESTS_CA_BUNDLE") or os.environ.get("CURL_CA_BUNDLE")
        remedy = "If needed, set REQUESTS_CA_BUNDLE to a PEM file of your certificates."
        cause = f"the server's certificate could not be verified with {bundle or 'the usual ones'}"
        return Fault(f"{cause} ({root}). {remedy}", most_retries=0)
    if not isinstance(error, requests.ConnectionError):
        return Fault(f"the transfer was cut short ({root}).")
    is_offline = isinstance(root, socket.gaierror) or getattr(root, "errno", 0) == errno.ENETUNREACH
    failed = "proxy" if isinstance(error, requests.exceptions.ProxyError) else "connection"
    remedy = "Check the network, and the variables https_proxy, http_proxy and no_proxy."
    return Fault(f"the {failed} failed ({root}). {remedy}", FEW_RETRIES if is_offline else None)
