"""Download one file, and give it its name only once it has passed every check."""

import itertools
import logging
import time
from pathlib import Path

from workflow_lib._base.errors import InputError
from workflow_lib._base.files import sha256_of
from workflow_lib._fetch import cache, integrity
from workflow_lib._fetch.addresses import without_secrets
from workflow_lib._fetch.transfer import FEW_RETRIES, Fault, receive

_log = logging.getLogger(__name__)
logging.getLogger("urllib3").setLevel(logging.ERROR)  # its warnings quote whole addresses

_LONGEST_PAUSE_SECONDS = 60


def download(
    url: str,
    path: Path,
    *,
    checksum: integrity.Checksum | None = None,
    timeout: float = 30,
    retries: int = 15,
    backoff: float = 1,
) -> str:
    """Save ``url`` as ``path`` and return its sha256. A failure leaves ``path`` as it was.

    ``timeout`` is the longest silence in seconds, and ``backoff`` multiplies the pauses between
    attempts. An attempt that brings new bytes starts the count of ``retries`` afresh.
    urllib3's retries are not used, since they miss a fault in a response's body.
    """
    shown, attempt = without_secrets(url), 1
    # The pauses are 0, 2, 4, ... 32 and then 60 seconds, so that 15 of them last ten minutes.
    pauses = [backoff * min(2**at, _LONGEST_PAUSE_SECONDS) * (at > 0) for at in range(retries)]
    try:
        with cache.unfinished(path, url) as partial:
            failures, furthest = 0, partial.size
            for attempt in itertools.count(1):  # noqa: B007
                started = time.monotonic()
                try:
                    return _attempt(url, partial, path, checksum, timeout)
                except Fault as fault:
                    if made_progress := bool(partial.version) and partial.size > furthest:
                        failures, furthest = 0, partial.size
                    if not (remaining := pauses[failures : fault.most_retries]):
                        raise
                    failures += not made_progress
                    _pause(shown, fault, remaining, waited=int(time.monotonic() - started))
    except Fault as fault:
        cause = str(fault)
    except OSError as error:
        cause = f"cannot write in {path.parent} ({error.strerror or error})."
    attempts = f" in {attempt} attempts" if attempt > 1 else ""
    raise InputError(
        f"Could not download {shown}{attempts}: {cause}\n"
        f"To supply the file by hand, put it at {path.absolute()} and run again."
    )


def _pause(url: str, fault: Fault, remaining: list[float], waited: int) -> None:
    """The time that the attempt spent waiting for the server counts towards the pause."""
    if seconds := max(remaining[0] - waited, fault.retry_after, 0):
        minutes = round((seconds + sum(remaining[1:])) / 60)
        limit = f", and for up to {minutes} minutes if need be" if minutes > 1 else ""
        _log.warning("%s: %s Trying again in %.0f s%s.", url, fault, seconds, limit)
        time.sleep(seconds)


def _attempt(
    url: str,
    partial: cache.Partial,
    path: Path,
    checksum: integrity.Checksum | None,
    timeout: float,
) -> str:
    resumed = receive(url, partial, path.name, timeout)
    sha256 = sha256_of(partial.path)
    if damage := integrity.damage(partial.path, path.name):
        fault = Fault(f"a file arrived, but {damage}.")
    elif checksum and (mismatch := checksum.mismatch(partial.path, sha256)):
        fault = Fault(
            f"a whole file arrived, but {mismatch}", most_retries=FEW_RETRIES if resumed else 0
        )
    elif not checksum and integrity.ends_in_mid_row(partial.path):
        cause = integrity.cut_short("its last row is incomplete", path.name, sha256)
        fault = Fault(cause, most_retries=FEW_RETRIES)
    else:
        cache.record_origin(path, partial.path, sha256, url)
        partial.path.replace(path)
        return sha256
    partial.restart()
    raise fault
