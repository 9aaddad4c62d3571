"""Transfer one file over HTTP(S), and give it its name only once it has passed every check."""

import logging
import shutil
import tempfile
from pathlib import Path
from typing import BinaryIO

import requests
from isal import igzip
from tqdm import tqdm
from urllib3 import BaseHTTPResponse, Retry
from urllib3 import exceptions as urllib3_errors

from workflow_lib._base.contents import GZIP_ERRORS, GZIP_MAGIC, sha256_of
from workflow_lib._base.errors import InputError
from workflow_lib._fetch import cache, integrity

_log = logging.getLogger(__name__)

# NCBI answers with a passing 403 or 404 when it is busy.
_PASSING_STATUSES = {403, 404, 408, 425, 429, 500, 502, 503, 504}
_LONGEST_PAUSE_SECONDS = 8
_LONGEST_RETRY_AFTER_SECONDS = 5
_CONNECT_SECONDS = 10
_MOST_TIMEOUTS = 2  # each costs a whole wait, unlike other faults
_BAR_DELAY_SECONDS = 1  # a series may have hundreds of tiny files
_CHUNK_BYTES = 2**18
_HEADERS = {"Accept-Encoding": "identity", "User-Agent": "scentropy-workflow"}


class _Fault(Exception):
    """Why one attempt failed."""

    def __init__(
        self, cause: str, *, passing: bool = True, response: BaseHTTPResponse | None = None
    ) -> None:
        super().__init__(cause)
        self.passing = passing
        self.response = response


class _Silence(_Fault):
    """The server did not answer in time."""


def download(
    url: str,
    path: Path,
    *,
    checksum: integrity.Checksum | None = None,
    timeout: float = 30,
    retries: int = 4,
    backoff: float = 1,
) -> str:
    """Save ``url`` as ``path`` and return its sha256. A failure leaves ``path`` as it was.

    ``timeout`` is the longest silence in seconds. The pauses between attempts are 0, 2, 4 and
    then 8 times ``backoff`` seconds, unless the server asks for another.
    """
    # Mounted on a session, the policy would not see a fault in the body. Stepping it here gives
    # statuses, cut transfers and error pages one shared allowance.
    policy = Retry(
        total=retries,
        backoff_factor=backoff,
        backoff_max=_LONGEST_PAUSE_SECONDS * backoff,
        retry_after_max=_LONGEST_RETRY_AFTER_SECONDS,
    )
    timeouts = 0
    while True:
        try:
            return _attempt(url, path, checksum, timeout)
        except _Fault as fault:
            timeouts += isinstance(fault, _Silence)
            if not fault.passing or not policy.total or timeouts == _MOST_TIMEOUTS:
                attempts = f" in {len(policy.history) + 1} attempts" if policy.history else ""
                raise InputError(
                    f"Could not download {url}{attempts}: {fault}\n"
                    f"To supply the file by hand, put it at {path.absolute()} and run again."
                ) from fault
            _log.warning("Trying %s again: %s", url, fault)
            policy = policy.increment("GET", url, error=fault)
            try:
                policy.sleep(fault.response)
            except urllib3_errors.InvalidHeader:  # an unreadable Retry-After
                policy.sleep()


def _attempt(url: str, path: Path, checksum: integrity.Checksum | None, timeout: float) -> str:
    try:
        with cache.unfinished(path) as file:
            _receive(url, file, path.name, timeout)
            received = Path(file.name)
            if damage := integrity.damage(received, path.name):
                raise _Fault(f"a file arrived, but {damage}.")
            sha256 = sha256_of(received)
            if checksum and (mismatch := checksum.mismatch(received, sha256)):
                raise _Fault(f"a whole file arrived, but {mismatch}", passing=False)
            cache.record_origin(path, sha256, url)
    except (requests.RequestException, urllib3_errors.HTTPError) as error:
        raise _network_fault(error) from error
    except OSError as error:
        cause = f"cannot write in {path.parent} ({error.strerror or error})."
        raise _Fault(cause, passing=False) from error
    return sha256


def _receive(url: str, file: BinaryIO, name: str, timeout: float) -> None:
    waits = (min(timeout, _CONNECT_SECONDS), timeout)
    with requests.get(url, headers=_HEADERS, stream=True, timeout=waits) as response:
        if response.status_code != requests.codes.ok:
            raise _Fault(
                f"the server answered {response.status_code} {response.reason}.",
                passing=response.status_code in _PASSING_STATUSES,
                response=response.raw,
            )
        size = response.raw.length_remaining
        with tqdm(
            desc=name, total=size, unit="B", unit_scale=True, delay=_BAR_DELAY_SECONDS
        ) as bar:
            while chunk := response.raw.read1(_CHUNK_BYTES, decode_content=False):
                file.write(chunk)
                file.flush()
                bar.update(len(chunk))
        if size is not None and file.tell() < size:
            raise _Fault(f"the transfer was cut short after {file.tell():,} of {size:,} bytes.")
        _undo_encoding(file, name, response.headers.get("Content-Encoding", "").strip().lower())


def _undo_encoding(file: BinaryIO, name: str, encoding: str) -> None:
    """Leave the file as it is on the server, even if that compressed it unasked."""
    if encoding in {"", "identity", "none"}:
        return
    if encoding not in {"gzip", "x-gzip"}:
        raise _Fault(f"the server used the Content-Encoding {encoding!r} unasked.", passing=False)
    try:
        with igzip.open(file.name, "rb") as decoded:
            # Some servers call a .gz file's own compression its encoding.
            if integrity.has_gzip_name(name) and decoded.read(2) != GZIP_MAGIC:
                return
        with (
            igzip.open(file.name, "rb") as decoded,
            tempfile.TemporaryFile(dir=Path(file.name).parent) as plain,
        ):
            shutil.copyfileobj(decoded, plain)
            plain.seek(0)
            file.seek(0)
            shutil.copyfileobj(plain, file)
    except GZIP_ERRORS as error:
        raise _Fault(f"the compressed transfer was cut short or damaged ({error}).") from error
    file.truncate()
    file.flush()


def _network_fault(error: Exception) -> _Fault:
    root: BaseException = error
    while (inner := root.__cause__ or root.__context__) is not None:
        root = inner
    if isinstance(root, TimeoutError):
        return _Silence("the connection timed out. If it is just slow, allow a longer timeout.")
    if isinstance(error, requests.exceptions.SSLError):
        return _Fault(f"no secure connection could be made ({root}).")
    if isinstance(error, requests.ConnectionError):
        return _Fault(f"the connection failed ({root}). Check the network and any proxy.")
    if isinstance(error, requests.RequestException):
        return _Fault(f"the address cannot be followed ({error}).", passing=False)
    return _Fault(f"the transfer was cut short ({root}).")
