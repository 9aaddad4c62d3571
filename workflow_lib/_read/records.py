"""Small files passed from job to job, and the records of a dataset's files."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from workflow_lib._base.contents import sha256_of


def read_json(path: str | Path) -> dict[str, Any]:
    return json.loads(Path(path).read_text(encoding="utf-8"))


def local_records(path: str | Path) -> list[dict[str, Any]]:
    """The size and checksum of a file, or of each file in a folder."""
    path = Path(path)
    files = sorted(filter(Path.is_file, path.iterdir())) if path.is_dir() else [path]
    return [
        {"path": str(file), "url": None, "sha256": sha256_of(file), "size": file.stat().st_size}
        for file in files
    ]


def read_arrays(path: str | Path) -> dict[str, Any]:
    """Single values come back as Python scalars."""
    with np.load(path, allow_pickle=False) as stored:
        return {name: array if array.ndim else array.item() for name, array in stored.items()}
