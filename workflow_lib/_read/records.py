"""Small files passed from job to job, and the records of a dataset's files."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from workflow_lib._base.contents import sha256_of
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
