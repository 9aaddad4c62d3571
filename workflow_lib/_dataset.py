"""A cells x genes matrix with its names, which need not fit in memory."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd
from scipy import sparse

from workflow_lib._types import Csr, Ints

VALUES_PER_BLOCK = 2**23


class Rows(Protocol):
    """Gives cells as consecutive float32 CSR blocks with sorted indices and no stored zeros."""

    def blocks(self, start: int, stop: int) -> Iterator[Csr]: ...


def block_bounds(indptr: Ints, start: int, stop: int) -> Iterator[tuple[int, int]]:
    """Cut rows ``start:stop`` into runs of about ``VALUES_PER_BLOCK`` stored values."""
    while start < stop:
        full = int(np.searchsorted(indptr, int(indptr[start]) + VALUES_PER_BLOCK, side="right")) - 1
        end = min(stop, max(full, start + 1))
        yield start, end
        start = end


@dataclass(frozen=True)
class RowsInMemory:
    matrix: Csr

    def blocks(self, start: int, stop: int) -> Iterator[Csr]:
        for first, end in block_bounds(self.matrix.indptr, start, stop):
            yield self.matrix[first:end]


@dataclass(frozen=True)
class Dataset:
    rows: Rows
    obs: pd.DataFrame  # indexed by unique cell names
    genes: pd.Index  # unique
    notes: tuple[str, ...] = ()  # what was assumed or repaired on the way here, for the user
    simulated: bool = False
    scale: str | None = None  # counts, linear or log; None until it is settled

    def blocks(self, start: int = 0, stop: int | None = None) -> Iterator[Csr]:
        return self.rows.blocks(start, len(self.obs) if stop is None else stop)

    def load(self, cells: Ints | None = None) -> Csr:
        """Bring all cells, or those at the given rising positions, into memory."""
        if cells is None:
            return sparse.vstack(list(self.blocks()), format="csr")
        parts, first = [], 0
        for block in self.blocks():
            low, high = np.searchsorted(cells, [first, first + block.shape[0]])
            parts.append(block[cells[low:high] - first])
            first += block.shape[0]
        return sparse.vstack(parts, format="csr")
