"""One attempt to bring a file's bytes over HTTP(S), from where the last one stopped."""

import errno
import fcntl
import glob
import hashlib
import os
import re
import shutil
import socket
import ssl
import tempfile
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import requests
from isal import igzip
from tqdm import tqdm
from urllib3 import Retry
from urllib3.exceptions import HTTPError, InvalidHeader

from workflow_lib._base.files import GZIP_ERRORS, GZIP_MAGIC
from workflow_lib._fetch import integrity
from workflow_lib._fetch.addresses import without_secrets

# The bar is drawn only on a terminal, and not for the many files that take under a second.
_BAR = {"unit": "B", "unit_scale": True, "disable": None, "delay": 1, "leave": False}
_CHUNK_BYTES = 2**18
_HEADERS = {"Accept-Encoding": "identity", "User-Agent": "scentropy-workflow"}
# When it is busy, NCBI also answers 403 or 404 for a file that exists.
_PASSING_STATUSES = {403, 404, 408, 425, 429, 500, 502, 503, 504}
_BUNDLE_VARIABLES = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")  # in the order that requests tries
_LONGEST_RETRY_AFTER_SECONDS = 3600
FEW_RETRIES = 4  # for a fault that no busy server explains, such as having no network


@dataclass(frozen=True)
class Partial:
    """An unfinished download: a hidden file, and a note of the version that its bytes are from."""

    path: Path
    file: BinaryIO
    address: str  # a hash, since an address may hold a password

    @property
    def size(self) -> int:
        return os.fstat(self.file.fileno()).st_size

    @property
    def version(self) -> str | None:
        """The server's ETag or date, or None if the download cannot be resumed."""
        try:
            note = _note_of(self.path).read_text(encoding="utf-8", errors="replace")
        except FileNotFoundError:
            return None
        address, _, version = note.partition(" ")
        return version if address == self.address and self.size else None

    def restart(self, version: str | None = None) -> None:
        self.file.truncate(0)
        _note_of(self.path).unlink(missing_ok=True)
        if version:
            _note_of(self.path).write_text(f"{self.address} {version}", encoding="utf-8")

    def append(self, chunk: bytes) -> None:
        self.file.write(chunk)
        self.file.flush()

    def finish(self, path: Path) -> None:
        os.fsync(self.file.fileno())  # network file systems report a full disk only now
        _note_of(self.path).unlink(missing_ok=True)
        self.path.replace(path)


@contextmanager
def unfinished(path: Path, url: str) -> Iterator[Partial]:
    """Yield what an earlier run left of this download, or an empty start.

    It is locked meanwhile. The lock dies with the process, which is how a killed download is told
    from a running one.
    """
    address = hashlib.sha256(url.encode()).hexdigest()[:16]
    path.parent.mkdir(parents=True, exist_ok=True)
    hidden = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")
    for leftover, file in _leftovers(path):
        if not hidden.exists() and Partial(leftover, file, address).version:
            _note_of(leftover).replace(_note_of(hidden))
            leftover.replace(hidden)
        else:
            _remove(leftover)
    while True:
        with hidden.open("ab") as file:
            with suppress(OSError):  # some cluster file systems have no locks
                fcntl.flock(file, fcntl.LOCK_EX)
            if not hidden.exists():  # another run took it just before the lock
                continue
            partial = Partial(hidden, file, address)
            try:
                yield partial
            except OSError:  # a failed write leaves doubtful bytes, and perhaps a full disk
                _remove(hidden)
                raise
            finally:
                if not partial.version:
                    _remove(hidden)
            return


def clear_leftovers(path: Path) -> None:
    for leftover, _ in _leftovers(path):
        _remove(leftover)


def _leftovers(path: Path) -> Iterator[tuple[Path, BinaryIO]]:
    """The unfinished downloads of ``path`` that no process is working on, each locked in turn."""
    for leftover in list(path.parent.glob(f".{glob.escape(path.name)}.*.partial")):
        with suppress(OSError), leftover.open("r+b") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if leftover.exists():
                yield leftover, file


def _remove(partial: Path) -> None:
    with suppress(OSError):  # the cache may be someone else's, and read-only
        _note_of(partial).unlink(missing_ok=True)
        partial.unlink()


def _note_of(partial: Path) -> Path:
    return partial.with_suffix(".resume")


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
    partial.append(first)
    with tqdm(desc=name, total=size, initial=partial.size, **_BAR) as bar:
        for chunk in chunks:
            partial.append(chunk)
            bar.update(len(chunk))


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
    if span and int(span[1]) == partial.size and is_same:
        return int(span[2])
    return None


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
            shutil.copyfileobj(plain, partial.file)
            partial.file.flush()
    except GZIP_ERRORS as error:
        raise Fault(f"the compressed transfer was cut short or damaged ({error}).") from error


class Fault(Exception):
    """Why an attempt failed. ``most_retries`` is set where waiting longer would not help."""

    def __init__(self, cause: str, most_retries: int | None = None, retry_after: float = 0) -> None:
        super().__init__(without_secrets(cause))
        self.most_retries, self.retry_after = most_retries, retry_after


def _refusal(response: requests.Response) -> Fault:
    cause, seconds = f"the server answered {response.status_code} {response.reason}.", 0.0
    with suppress(InvalidHeader):
        seconds = Retry().get_retry_after(response.raw) or 0
    if seconds > _LONGEST_RETRY_AFTER_SECONDS:
        cause += " It asks for a pause of over an hour, so run again later."
        return Fault(cause, most_retries=0)
    return Fault(
        cause, None if response.status_code in _PASSING_STATUSES else 0, retry_after=seconds
    )


def _network_fault(error: Exception) -> Fault:
    """Only the innermost error is quoted: the outer ones repeat the address and its secrets."""
    root: BaseException = error
    while (inner := root.__cause__ or root.__context__) is not None:
        root = inner
    is_plain = not isinstance(error, requests.RequestException | HTTPError)
    if (is_plain or isinstance(root, ssl.SSLError)) and (bundle := _bundle_fault()):
        return bundle
    is_offline = isinstance(root, socket.gaierror) or getattr(root, "errno", 0) == errno.ENETUNREACH
    if isinstance(error, requests.exceptions.ProxyError):
        cause = f"the proxy failed ({root}). Check `https_proxy`, `http_proxy` and `no_proxy`."
        return Fault(cause, FEW_RETRIES if is_offline else None)
    if isinstance(root, TimeoutError):
        return Fault("the connection timed out. If it is slow, raise `download.timeout_seconds`.")
    if isinstance(root, ssl.SSLCertVerificationError):
        return Fault(
            f"the server's certificate is not trusted ({root.verify_message}). If your site has "
            "its own certificates, set REQUESTS_CA_BUNDLE to their file.",
            most_retries=0,
        )
    if isinstance(error, requests.exceptions.SSLError):
        return Fault(f"no secure connection could be made ({root}).")
    if isinstance(error, requests.ConnectionError):
        cause = f"the connection failed ({root}). Check the network and any proxy."
        return Fault(cause, FEW_RETRIES if is_offline else None)
    if isinstance(error, requests.TooManyRedirects):
        return Fault("the server redirects without end.", most_retries=0)
    if isinstance(error, ValueError):
        kind = type(error).__name__
        return Fault(f"the address, or the proxy's, cannot be followed ({kind}).", most_retries=0)
    return Fault(f"the transfer was cut short ({root}).")


def _bundle_fault() -> Fault | None:
    variable = next(filter(os.environ.get, _BUNDLE_VARIABLES), None)
    if variable is None or Path(bundle := os.environ[variable]).is_dir():
        return None
    try:
        ssl.create_default_context(cafile=bundle)
    except OSError as error:
        cause = (
            "it holds no valid certificate" if isinstance(error, ssl.SSLError) else error.strerror
        )
        return Fault(
            f"the certificate bundle {bundle} cannot be used ({cause}). "
            f"Set {variable} to a PEM file, or unset it.",
            most_retries=0,
        )
    return None
