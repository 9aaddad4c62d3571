"""What every script does around its work: keep a log, keep to its threads, explain a failure."""

import glob
import logging
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from workflow_lib._base.errors import InputError, explained
from workflow_lib._base.runtime import peak_memory_mb
from workflow_lib._fetch.addresses import without_secrets

_FAILURE = re.compile(r"^[\d-]+ [\d:,]+ CRITICAL (.*)", re.MULTILINE | re.DOTALL)
_log = logging.getLogger("workflow_lib")


@contextmanager
def snakemake_job() -> Iterator[Any]:
    """Yield the `snakemake` object that Snakemake gave the running script."""
    job = sys.modules["__main__"].snakemake
    _log_to(job.log[0])
    os.environ["NUMBA_NUM_THREADS"] = str(job.threads)  # Snakemake limits only BLAS and OpenMP.
    # A killed attempt cannot clean up after itself, and its files may be gigabytes.
    for output in map(Path, job.output):
        for partial in output.parent.glob(f".{glob.escape(output.name)}.*.partial"):
            partial.unlink()
    _log.info("Started %s %s on %d thread(s).", job.rule, dict(job.wildcards), job.threads)
    try:
        yield job
    except KeyboardInterrupt:
        sys.exit(1)  # Otherwise each running job would print a traceback.
    except Exception as error:
        message = without_secrets(_explained(error, job.log[0]))
        _log.critical(message)
        sys.exit(f"\nError: {message}\n")
    _log.info("Finished. Peak memory: %.0f MB.", peak_memory_mb())


def failure_in(log: Path) -> str | None:
    """The cause with which a failed job's log ends. A job that was killed leaves none."""
    found = _FAILURE.search(log.read_text(encoding="utf-8", errors="replace"))
    return found[1].strip() if found else None


class _WithoutSecrets(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return without_secrets(super().format(record))


def _log_to(path: str) -> None:
    handler = logging.FileHandler(path, "w", encoding="utf-8", errors="backslashreplace")
    handler.setFormatter(_WithoutSecrets("%(asctime)s %(levelname)s %(message)s"))
    logging.raiseExceptions = False  # A full disk is reported once, by the job itself.
    logging.captureWarnings(True)
    logging.getLogger().addHandler(handler)
    _log.setLevel(logging.INFO)
    # A download can wait for minutes, so its warnings are shown while it runs.
    terminal = logging.StreamHandler()
    terminal.setLevel(logging.WARNING)
    terminal.setFormatter(_WithoutSecrets("Warning: %(message)s"))
    logging.getLogger("workflow_lib._fetch").addHandler(terminal)


def _explained(error: Exception, log_path: str) -> str:
    if isinstance(error, InputError | OSError | MemoryError):
        return explained(error)
    _log.exception("Failed.")
    return f"Unexpected {type(error).__name__}: {error}. Please report it, and attach {log_path}."
