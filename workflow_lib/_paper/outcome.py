"""What a method of Fig. 2g hands to the panels, and how jobs store that."""

import time
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from workflow_lib._base.runtime import peak_memory_mb
from workflow_lib._read.records import read_arrays
from workflow_lib._write.records import write_arrays

Outcome: TypeAlias = dict[str, Any]


def cost_since(start: float) -> Outcome:
    """The memory is the job's peak so far."""
    return {"seconds": time.perf_counter() - start, "peak_memory_mb": peak_memory_mb()}


def write_outcomes(path: str | Path, outcomes: Mapping[str, Outcome]) -> None:
    arrays = {
        f"{method}.{field}": value
        for method, outcome in outcomes.items()
        for field, value in outcome.items()
    }
    write_arrays(path, **arrays)


def read_outcomes(paths: Iterable[str | Path]) -> dict[str, Outcome]:
    outcomes: dict[str, Outcome] = {}
    for path in paths:
        for key, value in read_arrays(path).items():
            method, field = key.split(".")
            outcomes.setdefault(method, {})[field] = value
    return outcomes
