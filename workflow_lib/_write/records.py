"""Write JSON files, and the arrays that pass from job to job."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from workflow_lib._base.files import atomic_path, write_text


def write_json(path: str | Path, content: Mapping[str, Any]) -> None:
    write_text(path, json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def write_arrays(path: str | Path, **arrays: Any) -> None:
    with atomic_path(path) as partial, partial.open("wb") as file:
        np.savez(file, allow_pickle=False, **arrays)
