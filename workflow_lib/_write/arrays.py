"""Named arrays passed from one job to the next."""

from pathlib import Path
from typing import Any

import numpy as np

from workflow_lib._base.atomic import atomic_path


def write_arrays(path: str | Path, **arrays: Any) -> None:
    with atomic_path(path) as partial, partial.open("wb") as file:
        np.savez(file, allow_pickle=False, **arrays)
