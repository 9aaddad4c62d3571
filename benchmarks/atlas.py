"""A simulated atlas of counts in two populations, made a block at a time."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from workflow_lib._base.types import Csr
from workflow_lib._data.dataset import Dataset
from workflow_lib._write.h5ad import write_dataset

GENES, DETECTED = 20_000, 1_000
_STRATUM = GENES // DETECTED  # a cell detects one gene in each run of this many
_CELLS_AT_ONCE = 2_000


def write_atlas(path: Path, cells: int) -> None:
    obs = pd.DataFrame(index=[f"cell_{cell}" for cell in range(cells)])
    genes = pd.Index([f"gene_{gene}" for gene in range(GENES)])
    write_dataset(path, Dataset(_Simulated(), obs, genes, simulated=True))


class _Simulated:
    def blocks(self, start: int, stop: int) -> Iterator[Csr]:
        random = np.random.default_rng(0)
        levels = random.lognormal(0, 1, GENES).astype(np.float32)
        favourites = random.integers(_STRATUM, size=(2, DETECTED), dtype=np.int32)
        for first in range(start, stop, _CELLS_AT_ONCE):
            cells = min(_CELLS_AT_ONCE, stop - first)
            is_second = random.random(cells) < 0.3
            skewed = random.random((cells, DETECTED), np.float32) ** 4
            offsets = (skewed * _STRATUM).astype(np.int32) + favourites[is_second.astype(int)]
            genes = (offsets % _STRATUM + np.arange(0, GENES, _STRATUM, dtype=np.int32)).ravel()
            counts = 1 + np.floor(
                levels[genes] * random.standard_exponential(len(genes), np.float32)
            )
            indptr = np.arange(cells + 1) * DETECTED
            yield sparse.csr_matrix((counts, genes, indptr), shape=(cells, GENES))
