"""The settings with which a matrix is read and its cells are filtered."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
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


@dataclass(frozen=True)
class Reading:
    """How one matrix file is turned into cells."""

    id_column: str | None = None
    orientation: str | None = None
    layer: str | None = None
    annotation_rows: int = 0
    scale: str | None = None
    filter: CellFilter = field(default_factory=CellFilter)
    gene_column: int = 1  # This and the next apply to files that hold one cell each.
    value_column: int = 5

    @classmethod
    def of(cls, entry: Mapping[str, Any]) -> "Reading":
        source = entry.get("matrix")
        given = chosen(cls, source) if isinstance(source, Mapping) else {}
        given |= chosen(cls, entry) | {"filter": CellFilter(**entry.get("filter", {}))}
        return cls(**given)


def chosen(kind: Any, entry: Mapping[str, Any]) -> dict[str, Any]:
    """The part of an entry that sets fields of a dataclass."""
    return {
        each.name: entry[each.name] for each in fields(kind) if entry.get(each.name) is not None
    }
