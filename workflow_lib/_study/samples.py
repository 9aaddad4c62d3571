"""A study's samples: read each on its own, whatever its format, then open them as one."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from workflow_lib._base.errors import InputError
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.settings import Annotating, Reading
from workflow_lib._read.records import local_records
from workflow_lib._read.sheet import Sample
from workflow_lib._read.store import open_dataset
from workflow_lib._study.ingest import ingest
from workflow_lib._study.merge import merged
from workflow_lib._study.store import keep
from workflow_lib._write.records import write_json

_WITH_LAYERS = re.compile(r"\.(h5ad|h5mu|loom|zarr|rds|rda|rdata)\b", re.IGNORECASE)
_TEXT = re.compile(r"\.(csv|tsv|txt|tab|gct|xlsx)\b", re.IGNORECASE)


def store_sample(
    sample: Sample,
    reading: Reading,
    store: Path,
    records: Path,
    downloads: list[dict[str, Any]] | None = None,
) -> None:
    """Keep a sample and the records of its files. A setting holds for the formats that have it."""
    if not _WITH_LAYERS.search(sample.matrix.name):
        reading = replace(reading, layer=None)
    if not _TEXT.search(sample.matrix.name):
        reading = replace(reading, orientation=None, annotation_rows=0)
    try:
        keep(store, ingest([sample.matrix], sample.cells, reading, Annotating()))
    except InputError as error:
        raise InputError(f"Sample {sample.name!r}: {error}") from None
    paths = [path for path in (sample.matrix, sample.cells) if path]
    files = downloads or [record for path in paths for record in local_records(path)]
    write_json(records, {"files": files})


def open_study(samples: Sequence[Sample], stores: Sequence[str | Path]) -> Dataset:
    return merged(samples, map(open_dataset, stores))
