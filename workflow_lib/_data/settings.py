"""What a user asks of a dataset. The flags and the configuration both end up as these classes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias

from workflow_lib._base.errors import InputError


@dataclass(frozen=True)
class CellFilter:
    """A cell exactly at a threshold is kept. None sets no threshold."""

    min_genes: int | None = None  # with a value above zero
    min_counts: float | None = None
    max_mito: float | None = None  # a percentage of the cell's total, as `pct_counts_mt`

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            is_number = isinstance(value, Real) and not isinstance(value, bool)
            if value is not None and not (is_number and 0 <= value < float("inf")):
                raise InputError(f"The filter's {name} must be 0 or more, not {value!r}.")
        if (self.max_mito or 0) > 100:
            raise InputError(f"max_mito is a percentage, so it cannot be {self.max_mito:g}.")


Group: TypeAlias = Mapping[str, Any]  # a `column`, and mostly its `values`


@dataclass(frozen=True)
class Reading:
    """From one matrix file to its cells."""

    id_column: str | None = None
    orientation: str | None = None
    layer: str | None = None
    annotation_rows: int = 0
    scale: str | None = None
    filter: CellFilter = field(default_factory=CellFilter)
    gene_column: int = 1  # of files that hold one cell each
    value_column: int = 5

    @classmethod
    def of(cls, entry: Mapping[str, Any]) -> "Reading":
        source = entry.get("matrix")
        given = chosen(cls, source) if isinstance(source, Mapping) else {}
        given |= chosen(cls, entry) | {"filter": CellFilter(**entry.get("filter", {}))}
        return cls(**given)


@dataclass(frozen=True)
class Annotating:
    """What is added to the cells that were read, and what is expected of them."""

    sample_key: str | None = None
    derive: Mapping[str, Any] = field(default_factory=dict)
    expect: Mapping[str, Any] = field(default_factory=dict)
    simulated: bool = False
    where: str = "dataset"  # names the entry in messages

    @classmethod
    def of(cls, entry: Mapping[str, Any], where: str = "dataset") -> "Annotating":
        return cls(**chosen(cls, entry), where=where)


@dataclass(frozen=True)
class Fitting:
    """Where the reference comes from. The method's own numbers are its ``Settings``."""

    reference: Group | None = None
    saved_reference: Path | None = None
    genome: str | None = None
    sample_cells: int = 20_000
    where: str = "reference"

    @classmethod
    def of(cls, entry: Mapping[str, Any], where: str) -> "Fitting":
        given = chosen(cls, entry)
        if "saved_reference" in given:
            given["saved_reference"] = Path(given["saved_reference"]["path"])
        return cls(**given, where=where)


def chosen(kind: Any, entry: Mapping[str, Any]) -> dict[str, Any]:
    """The part of an entry that sets fields of a dataclass."""
    return {
        each.name: entry[each.name] for each in fields(kind) if entry.get(each.name) is not None
    }
