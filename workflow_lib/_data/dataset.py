"""A cells x genes matrix with its names, which need not fit in memory."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
import pandas as pd
from scipy import sparse

from workflow_lib._base.types import Csr, Floats, Ints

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
class Units:
    """Normalized values are log(1 + x) of cells that sum to a total. None is unknown."""

    log_base: float | None = None
    total: float | None = None


@dataclass(frozen=True)
class Dataset:
    rows: Rows
    obs: pd.DataFrame  # indexed by unique cell names
    genes: pd.Index  # unique
    notes: tuple[str, ...] = ()  # what was assumed or repaired on the way here, for the user
    simulated: bool = False
    scale: str | None = None  # counts, linear or log; None until it is settled
    units: Units = Units()
    whole_transcriptome: bool = True
    warnings: tuple[str, ...] = ()  # reasons to distrust any result
    dropped: Mapping[str, str] = field(default_factory=dict)  # each cell left out, and why
    var: pd.DataFrame | None = None  # a row a gene; `gene_ids` holds their stable IDs, if known
    obsm: Mapping[str, Floats] = field(default_factory=dict)  # embeddings, a row a cell
    totals: Floats | None = None  # each cell's sum as it was read, once the scale is settled
    other_layers: Mapping[str, int] = field(default_factory=dict)  # in the file, by their genes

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
