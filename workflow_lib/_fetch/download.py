"""Download one file, and give it its name only once it has passed every check."""

import itertools
import logging
import time
from pathlib import Path

from workflow_lib._base.errors import InputError
from workflow_lib._base.files import sha256_of
from workflow_lib._fetch import cache, integrity
from workflow_lib._fetch.addresses import without_secrets
from workflow_lib._fetch.transfer import Fault, Partial, receive, unfinished

_log = logging.getLogger(__name__)
logging.getLogger("urllib3").setLevel(logging.ERROR)  # its warnings quote whole addresses

_LONGEST_PAUSE_SECONDS = 8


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

    ``timeout`` is the longest silence in seconds, and ``backoff`` multiplies the pauses between
    attempts. urllib3's retries are not used, since they miss a fault in a response's body.
    """
    shown, attempt = without_secrets(url), 1
    try:
        with unfinished(path, url) as partial:
            for attempt in itertools.count(1):
                try:
                    return _attempt(url, partial, path, checksum, timeout)
                except Fault as fault:
                    if not fault.passing or attempt > retries:
                        raise
                    usual = min(2 ** (attempt - 1), _LONGEST_PAUSE_SECONDS) * (attempt > 1)
                    pause = fault.retry_after or backoff * usual
                    _log.warning("Trying %s again in %.0f s: %s", shown, pause, fault)
                    if pause:
                        time.sleep(pause)
    except Fault as fault:
        cause = str(fault)
    except OSError as error:
        cause = f"cannot write in {path.parent} ({error.strerror or error})."
    attempts = f" in {attempt} attempts" if attempt > 1 else ""
    raise InputError(
        f"Could not download {shown}{attempts}: {cause}\n"
        f"To supply the file by hand, put it at {path.absolute()} and run again."
    )


def _attempt(
    url: str, partial: Partial, path: Path, checksum: integrity.Checksum | None, timeout: float
) -> str:
    resumed = receive(url, partial, path.name, timeout)
    sha256 = sha256_of(partial.path)
    if damage := integrity.damage(partial.path, path.name):
        fault = Fault(f"a file arrived, but {damage}.")
    elif checksum and (mismatch := checksum.mismatch(partial.path, sha256)):
        fault = Fault(f"a whole file arrived, but {mismatch}", passing=resumed)
    elif not checksum and integrity.ends_in_mid_row(partial.path):
        fault = Fault(integrity.cut_short("its last row is incomplete", path.name, sha256))
    else:
        cache.record_origin(path, partial.path, sha256, url)
        partial.finish(path)
        return sha256
    partial.restart()
    raise fault
