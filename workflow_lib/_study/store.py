"""Keep a dataset for the next stage."""

from pathlib import Path

from workflow_lib._data.dataset import Dataset
from workflow_lib._read.store import place_of
from workflow_lib._write.h5ad import write_dataset


def keep(path: str | Path, dataset: Dataset) -> None:
    """Values that already lie in a file are pointed at, not copied."""
    write_dataset(path, dataset, values_at=place_of(dataset.rows))
