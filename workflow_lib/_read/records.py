"""Read back the files that the workflow wrote, and record the checksums of its inputs."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._base.files import checksum_of
from workflow_lib._base.text import unescaped
from workflow_lib._read.folders import source_files

Records = list[dict[str, Any]]


def read_json(path: str | Path) -> dict[str, Any]:
    return json.loads(Path(path).read_text(encoding="utf-8"))


def local_records(path: str | Path) -> Records:
    """The size and checksum of each file that reading this path uses."""
    return [
        {"path": str(file), "url": None, "sha256": checksum_of(file), "size": file.stat().st_size}
        for file in source_files(path)
    ]


def read_arrays(path: str | Path) -> dict[str, Any]:
    """Single values come back as Python scalars."""
    with np.load(path, allow_pickle=False) as stored:
        return {name: array if array.ndim else array.item() for name, array in stored.items()}


_TEXT_COLUMNS = (
    *("cell", "cell_type", "sample", "dataset", "analysis", "unit", "unit_medians", "unit_shares"),
    *("title", "axis", "group_axis", "note", "found", "at_equal_depth"),
    *("label", "labels", "positive", "role", "series", "group", "split"),
    *("change_from", "split_change_from"),
    *("population", "population_column", "clone", "cnv_clone", "same_as"),
    *("shared_gains", "shared_losses", "private_gains", "private_losses"),
)


def read_table(path: str | Path) -> pd.DataFrame:
    """Read back one of our own tables. Names such as `001` and `NA` stay text."""
    table = pd.read_csv(
        path,
        sep="\t",
        dtype=dict.fromkeys(_TEXT_COLUMNS, str),
        keep_default_na=False,
        na_values=[""],
    )
    texts = [name for name, kind in table.dtypes.items() if pd.api.types.is_string_dtype(kind)]
    table = table.copy()  # This joins its columns' memory, or pandas 3 would warn of each change.
    for name in texts:
        table[name] = table[name].map(unescaped)
    return table.rename(columns=unescaped)
