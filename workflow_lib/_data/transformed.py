"""Rows whose values are computed from other rows', a block at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from workflow_lib._base.types import Csr, Ints
from workflow_lib._data.dataset import Rows, rows_at


@dataclass(frozen=True)
class Transformed:
    source: Rows
    transform: Callable[[Csr], Csr]  # of each row by itself

    def blocks(self, start: int, stop: int) -> Iterator[Csr]:
        return map(self.transform, self.source.blocks(start, stop))

    def cells(self, positions: Ints) -> Iterator[Csr]:
        return map(self.transform, rows_at(self.source, positions))
