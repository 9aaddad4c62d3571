"""Compile kernels with numba."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numba


def kernel(signatures: Sequence[Any]) -> Callable[[Callable[..., Any]], Any]:
    """Compile a function on first use, for these signatures alone, free of the GIL and cached.

    numba numbers cache files in the order of compilation. Fixed signatures give every process
    the same order, so that jobs starting at once cannot mix up each other's files.
    """
    return lambda function: _Kernel(function, list(signatures))


@dataclass(frozen=True)
class _Kernel:
    """Compilation waits for the first call, since even a cached kernel takes long to load."""

    function: Callable[..., Any]
    signatures: list[Any]

    @cached_property
    def compiled(self) -> Any:
        try:
            return numba.njit(self.signatures, nogil=True, cache=True)(self.function)
        except (RuntimeError, OSError):  # No cache folder can be written, or the disk is full.
            return numba.njit(self.signatures, nogil=True)(self.function)

    @property
    def _numba_type_(self) -> Any:
        """numba looks for this when one kernel calls another."""
        return numba.typeof(self.compiled)

    def __call__(self, *arguments: Any) -> Any:
        return self.compiled(*arguments)


def read_only(dtype: Any, dimensions: int = 1) -> Any:
    """The type of a contiguous input array. It accepts writable arrays too."""
    return numba.types.Array(dtype, dimensions, "C", readonly=True)
