"""What a user asks of one dataset, whether by flags, by a configuration or in Python."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Self

from workflow_lib._base.types import Floats
from workflow_lib._data.model import Model, read_model
from workflow_lib._data.quality import CellFilter
from workflow_lib._data.selection import Group, setting_name
from workflow_lib._method.settings import Settings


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


@dataclass(frozen=True)
class Options:
    """Most fields are the keys of a dataset's entry, which docs/configuration.md describes."""

    # How the cells are read and checked.
    reading: Reading = field(default_factory=Reading)
    sample_key: str | None = None
    derive: Mapping[str, Any] = field(default_factory=dict)
    expect: Mapping[str, Any] = field(default_factory=dict)
    simulated: bool = False
    check_positions: bool = True  # For cnv, refuse genes without positions while reading.
    # How the model is chosen.
    settings: Settings = field(default_factory=Settings)
    saved: Model | None = None
    profile: Floats | None = None  # A reference that the caller computed, with a value per gene.
    reference: Group | None = None
    genome: str | Path | None = None
    sample_cells: int = 20_000
    # What is reported.
    labels: Mapping[str, Any] | None = None
    order: Group | None = None
    split: Group | None = None
    cell_type: str | None = None
    explore: bool = False
    h5ad: bool = False
    cnv_matrix: bool = False
    # How the user is addressed.
    progress: bool = False
    prefix: str = ""  # It precedes a setting's name in messages: "--" or "datasets.NAME.".

    @classmethod
    def of(cls, entry: Mapping[str, Any], prefix: str = "") -> Self:
        """The options in a dataset's entry, or in flags that were put into the same form."""
        saved, matrix = entry.get("saved_reference"), entry.get("matrix")
        reading = chosen(Reading, matrix) if isinstance(matrix, Mapping) else {}
        reading |= chosen(Reading, entry) | {"filter": CellFilter(**entry.get("filter", {}))}
        return cls(
            **{"cell_type": entry.get("labels", {}).get("cell_type")} | chosen(cls, entry),
            reading=Reading(**reading),
            settings=Settings(**chosen(Settings, entry)),
            saved=read_model(saved["path"]) if saved else None,
            prefix=prefix,
        )

    @property
    def calls_copy_number(self) -> bool:
        return (self.saved or self).settings.method == "cnv"

    def name(self, key: str) -> str:
        return setting_name(self.prefix, key)


def chosen(kind: Any, entry: Mapping[str, Any]) -> dict[str, Any]:
    """The part of an entry that sets fields of a dataclass."""
    return {
        each.name: entry[each.name] for each in fields(kind) if entry.get(each.name) is not None
    }
