"""A progress bar for each long pass over a dataset's cells."""

from collections.abc import Iterator
from dataclasses import dataclass

from tqdm import tqdm

from workflow_lib._base.types import Csr
from workflow_lib._data.dataset import Rows


@dataclass(frozen=True)
class RowsWithProgress:
    rows: Rows

    def blocks(self, start: int, stop: int) -> Iterator[Csr]:
        with tqdm(total=stop - start, unit=" cells", delay=2, mininterval=1, leave=False) as bar:
            for block in self.rows.blocks(start, stop):
                yield block
                bar.update(block.shape[0])
