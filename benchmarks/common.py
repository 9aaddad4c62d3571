"""Timing, memory and simulated input for the benchmarks."""

import multiprocessing
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from workflow_lib._base.runtime import peak_memory_mb
from workflow_lib._base.types import Csr

HNSCC_CELLS, HNSCC_GENES = 5_902, 23_686


@dataclass(frozen=True)
class Measured:
    value: Any
    seconds: float
    peak_gb: float


def best_seconds(function: Callable[[], object], repeats: int = 5) -> float:
    """The shortest of several runs, which other load on the machine disturbs least."""
    return min(_measure(function).seconds for _ in range(repeats))


def in_fresh_process(function: Callable[..., Any], *arguments: Any) -> Measured:
    """Run a module-level function in a new interpreter, so that the peak memory is its own."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, function, *arguments).result()


@contextmanager
def folders() -> Iterator[tuple[Path, Path]]:
    """One for generated input, which lasts if SCENTROPY_BENCHMARK_DATA names it; one for output."""
    with tempfile.TemporaryDirectory() as scratch:
        inputs = Path(os.environ.get("SCENTROPY_BENCHMARK_DATA") or Path(scratch, "inputs"))
        inputs.mkdir(parents=True, exist_ok=True)
        yield inputs.resolve(), Path(scratch)


def kept(path: Path, make: Callable[[Path], object]) -> Path:
    """Make a file or folder unless it is there already. An interrupted attempt does not count."""
    if not path.exists():
        with tempfile.TemporaryDirectory(dir=path.parent) as partial:
            make(Path(partial, path.name))
            Path(partial, path.name).rename(path)
    return path


def log_matrix(
    cells: int = HNSCC_CELLS, genes: int = HNSCC_GENES, density: float = 0.2, seed: int = 0
) -> Csr:
    """Simulated log expression in two populations; the first 40% of the cells are the second."""
    random = np.random.default_rng(seed)
    level = random.gamma(2.0, 1.5, genes)
    levels = [level, level * random.lognormal(0, 0.4, genes)]
    blocks = []
    for start in range(0, cells, 200):
        is_second = np.arange(start, min(start + 200, cells))[:, None] < 0.4 * cells
        mean = np.where(is_second, levels[1], levels[0])
        detected = random.random(mean.shape) < density * mean / mean.mean(axis=1, keepdims=True)
        values = np.clip(mean + random.normal(0, 1, mean.shape), 0.05, 16)
        blocks.append(sparse.csr_matrix(values * detected, dtype=np.float32))
    return sparse.vstack(blocks, format="csr")


def _measure(function: Callable[..., Any], *arguments: Any) -> Measured:
    start = time.perf_counter()
    value = function(*arguments)
    return Measured(value, time.perf_counter() - start, peak_memory_mb() / 1000)
