"""What the reader of each format is given, and what it returns."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._base.errors import InputError, examples, suggestion
from workflow_lib._base.types import Floats
from workflow_lib._data.dataset import Rows
from workflow_lib._read import limits
from workflow_lib._read.orientation import GENES_BY_CELLS


@dataclass(frozen=True)
class ReadRequest:
    path: Path
    layer: str | None = None
    annotation_rows: int = 0
    rows_are_cells: bool = False  # This is true only if the user has said so.
    progress: bool = False
    notes: list[str] = field(default_factory=list)
    is_named: bool = True  # It is false if the user gave a folder, and this file was found in it.

    def require_no_layer(self) -> None:
        if self.layer is not None:
            raise InputError(f"{self.path} holds one matrix, and has no layers. Leave out `layer`.")

    def choose_layer(self, choices: Collection[str], default: str | None) -> str:
        """Choose which of the file's matrices to read."""
        if self.layer is not None and self.layer not in choices:
            raise InputError(
                f"{self.path} has no layer {self.layer!r}. {suggestion(self.layer, choices)}"
            )
        if self.layer is not None:
            return self.layer
        if default is not None and default in choices:
            return default
        problem = f"no matrix {default}" if default else "several matrices"
        remedy = f"Set `layer` to one of {examples(choices)}." if choices else "Save it with one."
        raise InputError(f"{self.path} has {problem}. {remedy}")

    def embeddings(self, arrays: Mapping[str, Any], cells: int) -> dict[str, Floats]:
        """Load the arrays that have a row of numbers for each cell, as far as memory allows."""
        widths = {
            name: array.shape[1]
            for name, array in arrays.items()
            if len(getattr(array, "shape", None) or ()) == 2
            and array.shape[0] == cells
            and array.dtype.kind in "fiu"
        }
        names = sorted(widths, key=widths.__getitem__)
        sizes = np.cumsum([cells * widths[name] for name in names])
        if wide := names[np.searchsorted(sizes, limits.EMBEDDING_VALUES, "right") :]:
            self.notes.append(f"To save memory, the embeddings {examples(wide)} were left out.")
        return {name: np.asarray(arrays[name][:]) for name in widths if name not in wide}


@dataclass(frozen=True)
class Stored:
    """A matrix as it is stored. ``side`` describes its rows, and ``top`` its columns."""

    values: Rows
    side: pd.DataFrame
    top: pd.DataFrame
    by_column: bool = False  # whether ``values`` gives the columns
    orientation: str = GENES_BY_CELLS  # what is usual for the format
    certain: bool = False  # whether the format allows no other orientation
    obsm: Mapping[str, Any] = field(default_factory=dict)
    uns: Mapping[str, Any] = field(default_factory=dict)
    other_layers: Mapping[str, int] = field(default_factory=dict)
    log_base: float | None = None
    simulated: bool = False


def named_rows(names: Iterable[str], columns: Mapping[str, Any] | None = None) -> pd.DataFrame:
    """Make a table for ``side`` or ``top``."""
    return pd.DataFrame(columns or None, index=pd.Index(names, dtype=object))
