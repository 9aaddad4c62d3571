"""The settings with which a matrix is read and its cells are filtered."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeAlias

from workflow_lib._base.errors import InputError


@dataclass(frozen=True)
class CellFilter:
    """A cell exactly at a threshold is kept. None sets no threshold."""

    min_genes: int | None = None  # A gene counts if its value is above zero.
    min_counts: float | None = None
    max_mito: float | None = None  # This is a percentage, like scanpy's `pct_counts_mt`.

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            is_number = isinstance(value, Real) and not isinstance(value, bool)
            if value is not None and not (is_number and 0 <= value < float("inf")):
                raise InputError(f"The filter's {name} must be 0 or more, not {value!r}.")
        if (self.max_mito or 0) > 100:
            raise InputError(f"max_mito is a percentage, so it cannot be {self.max_mito:g}.")


Group: TypeAlias = Mapping[str, Any]  # It names a `column`, and usually some of its `values`.
