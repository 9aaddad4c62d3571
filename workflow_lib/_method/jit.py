"""Compile kernels with numba."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any


@dataclass(frozen=True)
class _Kernel:
    """numba takes half a second to load, so that waits for the first call."""

    signatures: list[str]
    function: Callable[..., Any]

    @cached_property
    def compiled(self) -> Any:
        from numba import njit

        try:
            return njit(self.signatures, nogil=True, cache=True)(self.function)
        except (RuntimeError, OSError):  # No cache folder can be written, or the disk is full.
            return njit(self.signatures, nogil=True)(self.function)

    def __call__(self, *arguments: Any) -> Any:
        return self.compiled(*arguments)


def kernel(*signatures: tuple[str, ...]) -> Callable[[Callable[..., Any]], _Kernel]:
    """Compile a function for these types of arguments alone, free of the GIL and cached.

    numba numbers cache files in the order of compilation. Fixed signatures give every process
    the same order, so that jobs starting at once cannot mix up each other's files.
    """
    return partial(_Kernel, [", ".join(types) for types in signatures])


def read_only(*dtypes: str) -> tuple[str, ...]:
    """The types of contiguous input arrays. They accept writable arrays too."""
    return tuple(f"Array({dtype}, 1, 'C', readonly=True)" for dtype in dtypes)
