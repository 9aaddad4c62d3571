"""Named arrays passed from one job to the next."""

from pathlib import Path
from typing import Any

import numpy as np

from workflow_lib._io.atomic import atomic_path


def write_arrays(path: str | Path, **arrays: Any) -> None:
    with atomic_path(path) as partial, partial.open("wb") as file:
        np.savez(file, allow_pickle=False, **arrays)


def read_arrays(path: str | Path) -> dict[str, Any]:
    """Single values come back as Python scalars."""
    with np.load(path, allow_pickle=False) as stored:
        return {name: array if array.ndim else array.item() for name, array in stored.items()}
