"""Read back the files that the workflow wrote, and record the checksums of its inputs."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._base.files import sha256_of
from workflow_lib._base.text import unescaped
from workflow_lib._base.threads import in_background
from workflow_lib._read.folders import source_files

Records = list[dict[str, Any]]


def read_json(path: str | Path) -> dict[str, Any]:
    return json.loads(Path(path).read_text(encoding="utf-8"))


def local_records(path: str | Path) -> Records:
    """The size and checksum of each file that reading this path uses."""
    return [
        {"path": str(file), "url": None, "sha256": sha256_of(file), "size": file.stat().st_size}
        for file in source_files(path)
    ]


def start_records(paths: Sequence[str | Path]) -> Callable[[], Records]:
    """Begin on these paths' records in the background. The function returned waits for them."""
    return in_background(lambda: [one for path in paths for one in local_records(path)]).result


def read_arrays(path: str | Path) -> dict[str, Any]:
    """Single values come back as Python scalars."""
    with np.load(path, allow_pickle=False) as stored:
        return {name: array if array.ndim else array.item() for name, array in stored.items()}


_TEXT_COLUMNS = {
    "cell",
    "dataset",
    "title",
    "label",
    "group",
    "split",
    "series",
    "cell_type",
    "axis",
    "analysis",
    "group_axis",
    "positive",
    "role",
    "sample",
    "note",
    "unit",
    "unit_medians",
    "labels",
    "found",
    "at_equal_depth",
}


def read_table(path: str | Path) -> pd.DataFrame:
    """Read back one of our own tables. Names stay text, be they `001` or `NA`."""
    table = pd.read_csv(
        path,
        sep="\t",
        dtype=dict.fromkeys(_TEXT_COLUMNS, str),
        keep_default_na=False,
        na_values=[""],
    )
    texts = [name for name, kind in table.dtypes.items() if pd.api.types.is_string_dtype(kind)]
    table = table.copy()  # into few blocks: pandas 3 warns of each change to a table of many
    for name in texts:
        table[name] = table[name].map(unescaped)
    return table.rename(columns=unescaped)
