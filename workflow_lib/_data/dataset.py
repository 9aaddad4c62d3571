"""A cells x genes matrix with its names, which need not fit in memory."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
import pandas as pd

from workflow_lib._base.types import Csr, Floats, Ints

VALUES_PER_BLOCK = 2**20  # Larger blocks take more memory, and smaller ones more time.


class Rows(Protocol):
    """Gives cells as consecutive float32 CSR blocks with sorted indices and no stored zeros."""

    def blocks(self, start: int, stop: int) -> Iterator[Csr]: ...


class ByPosition(Protocol):
    """Rows that can be read at any rising positions, without reading the rows between them."""

    def cells(self, positions: Ints) -> Iterator[Csr]: ...

    def blocks(self, start: int, stop: int) -> Iterator[Csr]:
        return self.cells(np.arange(start, stop))


def block_bounds(indptr: Ints, start: int, stop: int) -> Iterator[tuple[int, int]]:
    """Cut rows ``start:stop`` into runs of about ``VALUES_PER_BLOCK`` stored values."""
    while start < stop:
        full = int(np.searchsorted(indptr, int(indptr[start]) + VALUES_PER_BLOCK, side="right")) - 1
        end = min(stop, max(full, start + 1))
        yield start, end
        start = end


def rows_at(rows: Rows, positions: Ints) -> Iterator[Csr]:
    """The rows at rising positions, from any kind of source."""
    if not len(positions):
        return
    if hasattr(rows, "cells"):
        yield from rows.cells(positions)
        return
    first = int(positions[0])
    for span, block in with_rows(rows.blocks(first, int(positions[-1]) + 1), first):
        low, high = np.searchsorted(positions, [span.start, span.stop])
        if high > low:
            yield block[positions[low:high] - span.start]


def with_rows(blocks: Iterable[Any], start: int = 0) -> Iterator[tuple[slice, Any]]:
    """Pair each of some consecutive blocks with the rows that it covers."""
    for block in blocks:
        yield slice(start, start + block.shape[0]), block
        start += block.shape[0]


def joined(blocks: Iterable[Csr], columns: int) -> Csr:
    """Stack blocks as they arrive. SciPy's `vstack` would need twice the memory."""
    data, indices, lengths, dtype = bytearray(), bytearray(), [np.zeros(1, int)], None
    for block in blocks:
        dtype = block.dtype if dtype is None else dtype
        data += np.ascontiguousarray(block.data, dtype).data
        indices += np.ascontiguousarray(block.indices, np.int32).data
        lengths.append(np.diff(block.indptr))
    indptr = np.cumsum(np.concatenate(lengths))
    arrays = np.frombuffer(data, dtype), np.frombuffer(indices, np.int32), indptr
    return Csr(arrays, shape=(len(indptr) - 1, columns))


@dataclass(frozen=True)
class RowsInMemory(ByPosition):
    matrix: Csr

    def cells(self, positions: Ints) -> Iterator[Csr]:
        ends = np.cumsum(np.append(0, np.diff(self.matrix.indptr)[positions]))
        for first, end in block_bounds(ends, 0, len(positions)):
            yield self.matrix[positions[first:end]]


@dataclass(frozen=True)
class Units:
    """Normalized values are log(1 + x) of cells that sum to a total. None is unknown."""

    log_base: float | None = None
    total: float | None = None


@dataclass(frozen=True)
class Dataset:
    rows: Rows
    obs: pd.DataFrame  # Its index holds the cells' names, which are unique.
    genes: pd.Index  # These are unique too.
    notes: tuple[str, ...] = ()  # They tell the user what was assumed or repaired.
    simulated: bool = False
    scale: str | None = None  # It is None until it is settled as counts, linear or log.
    units: Units = Units()
    whole_transcriptome: bool = True
    warnings: tuple[str, ...] = ()  # They give reasons to distrust any result.
    dropped: Mapping[str, str] = field(default_factory=dict)  # Why each cell was left out.
    dropped_from: Mapping[str, str] = field(default_factory=dict)  # The samples of those cells.
    sample_key: str | None = None  # In a study, this categorical column names the samples.
    var: pd.DataFrame | None = None  # Its column `gene_ids` holds stable IDs, if they are known.
    obsm: Mapping[str, Any] = field(default_factory=dict)  # Each matrix has a row for each cell.
    uns: Mapping[str, Any] = field(default_factory=dict)  # What the input says about its obsm.
    totals: Floats | None = None  # Each cell's sum as it was read, once the scale is settled.
    other_layers: Mapping[str, int] = field(default_factory=dict)  # Their numbers of genes.

    def blocks(self, start: int = 0, stop: int | None = None) -> Iterator[Csr]:
        return self.rows.blocks(start, len(self.obs) if stop is None else stop)

    def load(self, cells: Ints | None = None) -> Csr:
        """All cells, or those at the given rising positions, in memory. Do not change them."""
        if isinstance(self.rows, RowsInMemory):
            matrix = self.rows.matrix
            return matrix if cells is None or len(cells) == matrix.shape[0] else matrix[cells]
        blocks = self.blocks() if cells is None else rows_at(self.rows, cells)
        return joined(blocks, len(self.genes))

    @property
    def samples(self) -> pd.Categorical:
        """Each cell's sample. A matrix that is not a study is one sample, named ""."""
        if self.sample_key is None:
            return pd.Categorical.from_codes(np.zeros(len(self.obs), np.int8), [""])
        return pd.Categorical(self.obs[self.sample_key])
