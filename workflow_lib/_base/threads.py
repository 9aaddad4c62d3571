"""Read and write on several threads, within what the job was given."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_USEFUL = 4  # beyond this, decompression sets the pace


def thread_count() -> int:
    stated = os.environ.get("OMP_NUM_THREADS", "")
    if stated.isdecimal() and int(stated) > 0:
        allowed = int(stated)
    elif hasattr(os, "sched_getaffinity"):
        allowed = len(os.sched_getaffinity(0))
    else:
        allowed = os.cpu_count() or 1
    return min(allowed, _MOST_USEFUL)


def in_background(work: Callable[[], Result]) -> Future[Result]:
    """Start work on a thread that an error or an interrupt elsewhere need not wait for."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def map_ahead(
    function: Callable[[Item], Result], items: Iterable[Item], workers: int | None = None
) -> Iterator[Result]:
    """Like ``map``, with other threads working on a few items while this one makes the next."""
    workers = thread_count() - 1 if workers is None else workers
    if not workers:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(workers) as pool:
        pending: deque[Future[Result]] = deque()
        try:
            for item in items:
                pending.append(pool.submit(function, item))
                if len(pending) > workers + 1:
                    yield pending[0].result()
                    pending.popleft()
        except Exception:
            for future in pending:  # an earlier item's error comes first, as with one thread
                future.result()
            raise
        for future in pending:
            yield future.result()
