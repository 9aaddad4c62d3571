"""What every script does around its work: keep a log, keep to its threads, explain a failure."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from workflow_lib._errors import InputError


@contextmanager
def snakemake_job() -> Iterator[Any]:
    """Yield the `snakemake` object that Snakemake gave the running script."""
    job = sys.modules["__main__"].snakemake
    log = _log_to(job.log[0])
    _limit_numba(job.threads)
    _remove_partial_files(job.output)
    log.info("Started %s %s on %d thread(s).", job.rule, dict(job.wildcards), job.threads)
    try:
        yield job
    except (InputError, OSError) as error:
        advice = (
            " Free space or fix the path, then run again." if isinstance(error, OSError) else ""
        )
        log.error("%s%s", error, advice)
        sys.exit(f"\nError: {error}{advice}\n")
    except Exception:
        log.exception("Failed.")
        raise
    log.info("Finished.")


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
        for partial in output.parent.glob(f".{output.name}.*.partial"):
            partial.unlink()
