"""What every script does around its work: keep a log, keep to its threads, explain a failure."""

import gc
import glob
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from workflow_lib._base.errors import InputError, os_failure
from workflow_lib._base.usage import peak_memory_mb

# A small job is mostly imports, and collecting garbage among them costs it a quarter of its time.
# So scripts import this module first, and what the imports made is never collected.
gc.disable()


@contextmanager
def snakemake_job() -> Iterator[Any]:
    """Yield the `snakemake` object that Snakemake gave the running script."""
    gc.freeze()
    gc.enable()
    job = sys.modules["__main__"].snakemake
    log = _log_to(job.log[0])
    _limit_numba(job.threads)
    _remove_partial_files(job.output)
    log.info("Started %s %s on %d thread(s).", job.rule, dict(job.wildcards), job.threads)
    try:
        yield job
    except (InputError, OSError) as error:
        message = os_failure(error) if isinstance(error, OSError) else str(error)
        log.error(message)
        sys.exit(f"\nError: {message}\n")
    except Exception:
        log.exception("Failed.")
        raise
    log.info("Finished. Peak memory: %.0f MB.", peak_memory_mb())
    gc.freeze()


def _log_to(path: str) -> logging.Logger:
    handler = logging.FileHandler(path, "w", encoding="utf-8")
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    logging.raiseExceptions = False  # a full disk is reported once, by the job itself
    logging.captureWarnings(True)
    logging.getLogger().addHandler(handler)
    log = logging.getLogger("workflow_lib")
    log.setLevel(logging.INFO)
    return log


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
