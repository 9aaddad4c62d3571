"""Compile kernels with numba, and run them on threads."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numba

from workflow_lib._base.threads import map_ahead

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_MOST_BLOCKS_AT_ONCE = 8


def kernel(signatures: Sequence[Any], **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Compile a function on first use, for these signatures alone, free of the GIL and cached.

    numba numbers cache files in the order of compilation. Fixed signatures give every process
    the same order, so that jobs starting at once cannot mix up each other's files.
    """
    return lambda function: _Kernel(function, list(signatures), options | {"nogil": True})


@dataclass(frozen=True)
class _Kernel:
    """Loading even a cached kernel starts the compiler, which many jobs can do without."""

    function: Callable[..., Any]
    signatures: list[Any]
    options: dict[str, Any]

    @cached_property
    def compiled(self) -> Any:
        try:
            return numba.njit(self.signatures, cache=True, **self.options)(self.function)
        except (RuntimeError, OSError):  # no cache folder can be written, or it is full
            return numba.njit(self.signatures, **self.options)(self.function)

    @property
    def _numba_type_(self) -> Any:
        """Lets one kernel call another."""
        return numba.typeof(self.compiled)

    def __call__(self, *arguments: Any) -> Any:
        return self.compiled(*arguments)


def read_only(dtype: Any, dimensions: int = 1) -> Any:
    """The type of a contiguous input array. It accepts writable arrays too."""
    return numba.types.Array(dtype, dimensions, "C", readonly=True)


def thread_count() -> int:
    """Follows ``NUMBA_NUM_THREADS`` and ``numba.set_num_threads``."""
    return int(numba.get_num_threads())


def map_on_threads(function: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    items = list(items)
    threads = min(thread_count(), len(items))
    if threads <= 1:
        return [function(item) for item in items]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(function, items))


def map_blocks(function: Callable[[Item], Outcome], blocks: Iterable[Item]) -> Iterator[Outcome]:
    """Give each block a thread of its own, so that no thread waits for a part of another's."""

    def alone(block: Item) -> Outcome:
        numba.set_num_threads(1)  # for this thread only
        return function(block)

    threads = min(thread_count(), _MOST_BLOCKS_AT_ONCE)
    return map_ahead(alone, blocks, threads) if threads > 1 else map(function, blocks)
