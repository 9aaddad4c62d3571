"""Timing, memory and simulated input for the benchmarks."""

import multiprocessing
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from scipy import sparse

from workflow_lib._base.types import Csr
from workflow_lib._base.usage import peak_memory_mb

HNSCC_CELLS, HNSCC_GENES = 5_902, 23_686
SCENTROPY = Path(sys.executable).with_name("scentropy")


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


def run_command(command: Sequence[str | Path], folder: Path) -> Measured:
    """The memory is the largest sum over the command and its descendants, sampled at 10 Hz."""
    start, peak = time.perf_counter(), 0
    with (folder / "command.log").open("w+") as log:
        process = psutil.Popen(command, cwd=folder, stdout=log, stderr=log)
        while process.poll() is None:
            with suppress(psutil.Error):  # a process ended while it was being read
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.1)
        if process.returncode:
            log.seek(0)
            sys.exit(log.read()[-5000:])
    return Measured(None, time.perf_counter() - start, peak / 1e9)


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
