"""What the reader of each format is given, and what it returns."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._base.errors import InputError, examples, suggestion
from workflow_lib._base.text import made_unique
from workflow_lib._base.types import Floats
from workflow_lib._data.dataset import Rows
from workflow_lib._read import limits

GENES_BY_CELLS, CELLS_BY_GENES = "genes-by-cells", "cells-by-genes"


@dataclass(frozen=True)
class ReadRequest:
    path: Path
    orientation: str | None
    layer: str | None
    annotation_rows: int
    progress: bool
    notes: list[str]

    def require_no_layer(self) -> None:
        if self.layer is not None:
            raise InputError(f"{self.path} holds one matrix, and has no layers. Leave out `layer`.")

    def choose_layer(self, choices: Collection[str], default: str | None) -> str:
        """Choose which of the file's matrices to read."""
        name = default if self.layer is None else self.layer
        if name is not None and name in choices:
            return name
        if self.layer is not None:
            raise InputError(f"{self.path} has no layer {name!r}. {suggestion(name, choices)}")
        problem = f"no matrix {default}" if default else "several matrices"
        remedy = f"Set `layer` to one of {examples(choices)}." if choices else "Save it with one."
        raise InputError(f"{self.path} has {problem}. {remedy}")

    def embeddings(self, arrays: Mapping[str, Any], cells: int) -> dict[str, Floats]:
        """Load the arrays that have a row of numbers for each cell, as far as memory allows."""
        kept = {}
        for name, array in arrays.items():
            shape = list(getattr(array, "shape", None) or ())
            if len(shape) != 2 or shape[0] != cells or array.dtype.kind not in "fiu":
                continue
            if cells * shape[1] > limits.EMBEDDING_VALUES:
                self.notes.append(f"To save memory, the embedding {name!r} was left out.")
            else:
                kept[name] = np.asarray(array[:])
        return kept


@dataclass(frozen=True)
class Stored:
    """A matrix as it is stored. ``side`` describes its rows, and ``top`` its columns."""

    values: Rows
    side: pd.DataFrame
    top: pd.DataFrame
    by_column: bool = False  # If this is true, ``values`` gives the columns.
    orientation: str = GENES_BY_CELLS  # This is what is usual for the format.
    certain: bool = False  # Some formats allow no other orientation.
    obsm: Mapping[str, Any] = field(default_factory=dict)
    uns: Mapping[str, Any] = field(default_factory=dict)
    other_layers: Mapping[str, int] = field(default_factory=dict)
    log_base: float | None = None
    simulated: bool = False


def named_rows(
    names: Iterable[str], columns: Mapping[str, Any] | Iterable[tuple[str, Any]] = ()
) -> pd.DataFrame:
    """Make a table for ``side`` or ``top``. Columns with the same title are renamed."""
    pairs = list(columns.items() if isinstance(columns, Mapping) else columns)
    titles = made_unique([title for title, _ in pairs])
    named = {title: values for title, (_, values) in zip(titles, pairs, strict=True)}
    return pd.DataFrame(named or None, index=pd.Index(names, dtype=object))
