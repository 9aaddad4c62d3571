"""Download one file, and give it its name only once it has passed every check."""

import logging
import time
from contextlib import suppress
from pathlib import Path

from urllib3 import Retry
from urllib3.exceptions import InvalidHeader

from workflow_lib._base.errors import InputError
from workflow_lib._base.files import sha256_of
from workflow_lib._fetch import cache, integrity
from workflow_lib._fetch.addresses import without_secrets
from workflow_lib._fetch.faults import Fault
from workflow_lib._fetch.partial import Partial, unfinished
from workflow_lib._fetch.transfer import receive

_log = logging.getLogger(__name__)
logging.getLogger("urllib3").setLevel(logging.ERROR)  # its warnings quote whole addresses

_LONGEST_PAUSE_SECONDS = 8
_LONGEST_RETRY_AFTER_SECONDS = 3600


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
    policy = Retry(retries, backoff_factor=backoff, backoff_max=_LONGEST_PAUSE_SECONDS * backoff)
    shown = without_secrets(url)
    try:
        with unfinished(path, url) as partial:
            while True:
                try:
                    return _attempt(url, partial, path, checksum, timeout)
                except Fault as fault:
                    if not fault.passing or not policy.total:
                        raise
                    policy = policy.increment("GET", shown, error=fault)
                    pause = _pause(policy, fault)
                    _log.warning("Trying %s again in %.0f s: %s", shown, pause, _text(fault))
                    if pause:
                        time.sleep(pause)
    except Fault as fault:
        cause = _text(fault)
    except OSError as error:
        cause = f"cannot write in {path.parent} ({error.strerror or error})."
    attempts = f" in {len(policy.history) + 1} attempts" if policy.history else ""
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


def _pause(policy: Retry, fault: Fault) -> float:
    asked = None
    if fault.response is not None:
        with suppress(InvalidHeader):
            asked = policy.get_retry_after(fault.response)
    if asked and asked > _LONGEST_RETRY_AFTER_SECONDS:
        raise Fault(f"{fault} It asks for a pause of over an hour, so run again later.")
    return asked or policy.get_backoff_time()


def _text(fault: Fault) -> str:
    return without_secrets(str(fault))
