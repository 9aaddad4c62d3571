"""A progress bar for each long pass over a dataset's cells."""

from collections.abc import Iterator
from dataclasses import dataclass

from tqdm import tqdm

from workflow_lib._base.types import Csr, Ints
from workflow_lib._data.dataset import Rows, rows_at


@dataclass(frozen=True)
class RowsWithProgress:
    rows: Rows

    def blocks(self, start: int, stop: int) -> Iterator[Csr]:
        return _counted(self.rows.blocks(start, stop), stop - start)

    def cells(self, positions: Ints) -> Iterator[Csr]:
        return _counted(rows_at(self.rows, positions), len(positions))


def _counted(blocks: Iterator[Csr], cells: int) -> Iterator[Csr]:
    with tqdm(total=cells, unit=" cells", delay=2, mininterval=1, leave=False) as bar:
        for block in blocks:
            yield block
            bar.update(block.shape[0])
