"""Run work on threads, within the limits that the user or the job has set."""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import lru_cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_MOST_THREADS = 8  # Each holds a block of cells, and more would only wait for the disk.
_WORKER_NAME = "workflow_lib-worker"


def thread_count() -> int:
    """The usable cores, or fewer if ``OMP_NUM_THREADS`` or numba's own setting says so."""
    if threading.current_thread().name.startswith(_WORKER_NAME):
        return 1  # The other cores are busy with this worker's siblings.
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [cores or 1, _MOST_THREADS]
    stated = (os.environ.get(f"{library}_NUM_THREADS", "") for library in ("OMP", "NUMBA"))
    limits += [int(text) for text in stated if text.isdecimal() and int(text) > 0]
    if count_of_numba := getattr(sys.modules.get("numba"), "get_num_threads", None):
        limits.append(int(count_of_numba()))
    return min(limits)


def map_on_threads(function: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
    """Like ``map``, and as lazy: only a few items are worked on ahead of the one that is used."""
    workers = thread_count()
    if workers == 1:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(workers, _WORKER_NAME) as pool:
        pending: deque[Future[Outcome]] = deque()
        try:
            for item in items:
                pending.append(pool.submit(function, item))
                if len(pending) > workers + 1:
                    yield pending[0].result()
                    pending.popleft()
        except Exception:
            # An earlier item's error is raised first, as it would be on one thread.
            for future in pending:
                future.result()
            raise
        for future in pending:
            yield future.result()


def one_thread() -> AbstractContextManager[object]:
    """Keep BLAS and OpenMP to one thread, so that sums are taken in one order on any machine."""
    import scipy.linalg  # noqa: F401  SciPy has its own BLAS, which can be limited only once loaded.

    return _thread_pools(len(sys.modules)).limit(limits=1)


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> ThreadpoolController:
    """Finding the pools takes longer than a small fit, so it is repeated only after an import."""
    return ThreadpoolController()
