"""Use several cores without letting their number change the rounding."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Task = TypeVar("Task")
Result = TypeVar("Result")

_MOST_WORKERS = 8  # each holds working arrays of its own


def map_in_threads(function: Callable[[Task], Result], tasks: Iterable[Task]) -> list[Result]:
    """Run tasks side by side on the threads allowed to BLAS, which gets one within each task."""
    blas = ThreadpoolController().select(user_api="blas")
    allowed = min((library["num_threads"] for library in blas.info()), default=1)
    with blas.limit(limits=1), ThreadPoolExecutor(min(allowed, _MOST_WORKERS)) as pool:
        return list(pool.map(function, tasks))
