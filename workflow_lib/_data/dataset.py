"""A cells x genes matrix with its names, which need not fit in memory."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
import pandas as pd

from workflow_lib._base.types import Csr, Floats, Ints

VALUES_PER_BLOCK = 2**20  # Larger blocks take more memory, and smaller ones more time.


class Rows(Protocol):
    """Gives the rows at rising positions as float32 CSR blocks, sorted and without zeros."""

    def at(self, positions: Ints) -> Iterator[Csr]: ...


def in_blocks(positions: Ints, offsets: Ints) -> Iterator[Ints]:
    """Cut rows into runs of bounded size. ``offsets`` counts the stored values before each row."""
    firsts = np.flatnonzero(np.diff(offsets // VALUES_PER_BLOCK)) + 1
    return filter(len, np.split(positions, firsts))


def with_rows(blocks: Iterable[Any]) -> Iterator[tuple[slice, Any]]:
    """Pair each of some consecutive blocks with the rows that it covers."""
    start = 0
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
class RowsInMemory:
    matrix: Csr

    def at(self, positions: Ints) -> Iterator[Csr]:
        return (self.matrix[rows] for rows in in_blocks(positions, self.matrix.indptr[positions]))


@dataclass(frozen=True)
class Units:
    """Normalized values are log(1 + x) of cells that sum to a total. None is unknown."""

    log_base: float | None = None
    total: float | None = None


@dataclass(frozen=True)
class Dataset:
    rows: Rows
    obs: pd.DataFrame  # Its index holds the cells' names, which are unique.
    var: pd.DataFrame  # So are the genes' names. Its column `gene_ids` holds any stable IDs.
    notes: tuple[str, ...] = ()  # They tell the user what was assumed or repaired.
    simulated: bool = False
    scale: str | None = None  # It is None until it is settled as counts, linear or log.
    units: Units = Units()
    whole_transcriptome: bool = True
    warnings: tuple[str, ...] = ()  # They give reasons to distrust any result.
    dropped: tuple[tuple[str, str, str], ...] = ()  # Each left-out cell, the reason, its sample.
    sample_key: str | None = None  # In a study, this categorical column names the samples.
    obsm: Mapping[str, Any] = field(default_factory=dict)  # Each matrix has a row for each cell.
    uns: Mapping[str, Any] = field(default_factory=dict)  # What the input says about its obsm.
    totals: Floats | None = None  # Each cell's sum as it was read, once the scale is settled.
    other_layers: Mapping[str, int] = field(default_factory=dict)  # Their numbers of genes.

    @property
    def genes(self) -> pd.Index:
        return self.var.index

    def blocks(self, cells: Ints | None = None) -> Iterator[Csr]:
        """All cells, or those at the given rising positions, a block at a time."""
        return self.rows.at(np.arange(len(self.obs)) if cells is None else cells)

    def load(self, cells: Ints | None = None) -> Csr:
        """The same cells as one matrix, which must not be changed."""
        if isinstance(self.rows, RowsInMemory):
            matrix = self.rows.matrix
            return matrix if cells is None or len(cells) == matrix.shape[0] else matrix[cells]
        return joined(self.blocks(cells), len(self.genes))

    @property
    def samples(self) -> pd.Categorical:
        """Each cell's sample. A matrix that is not a study is one sample, named ""."""
        if self.sample_key is None:
            return pd.Categorical.from_codes(np.zeros(len(self.obs), np.int8), [""])
        return pd.Categorical(self.obs[self.sample_key])
