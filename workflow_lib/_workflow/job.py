"""What every script does around its work: keep a log, keep to its threads, explain a failure."""

import glob
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from workflow_lib._base.errors import InputError, os_failure
from workflow_lib._base.runtime import peak_memory_mb
from workflow_lib._fetch.addresses import without_secrets
from workflow_lib._workflow.job_log import log_to


@contextmanager
def snakemake_job() -> Iterator[Any]:
    """Yield the `snakemake` object that Snakemake gave the running script."""
    job = sys.modules["__main__"].snakemake
    log = log_to(job.log[0])
    _limit_numba(job.threads)
    _remove_partial_files(job.output)
    log.info("Started %s %s on %d thread(s).", job.rule, dict(job.wildcards), job.threads)
    try:
        yield job
    except Exception as error:
        if not isinstance(error, InputError | OSError | MemoryError):
            log.exception("Failed.")
            print(without_secrets(traceback.format_exc()), file=sys.stderr)
        message = without_secrets(_explained(error, job.log[0]))
        log.critical(message)
        sys.exit(f"\nError: {message}\n")
    log.info("Finished. Peak memory: %.0f MB.", peak_memory_mb())


def _explained(error: Exception, log_path: str) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError):
        return os_failure(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Run fewer jobs at once, with a lower --cores."
    return f"Unexpected {type(error).__name__}: {error}. Please report it, with {log_path}."


def _limit_numba(threads: int) -> None:
    """Snakemake limits BLAS and OpenMP to the rule's threads, but knows nothing of numba."""
    if numba := sys.modules.get("numba"):
        numba.set_num_threads(min(threads, numba.config.NUMBA_NUM_THREADS))
    else:
        os.environ["NUMBA_NUM_THREADS"] = str(threads)


def _remove_partial_files(outputs: list[str]) -> None:
    """A killed attempt cannot clean up after itself, and its files may be gigabytes."""
    for output in map(Path, outputs):
        for partial in output.parent.glob(f".{glob.escape(output.name)}.*.partial"):
            partial.unlink()
