"""Turn the inputs and params of a dataset's jobs into what the pipeline takes."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from workflow_lib._base.errors import InputError
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.views import without_unlabelled
from workflow_lib._read.records import read_json
from workflow_lib._read.store import open_dataset
from workflow_lib._study.ingest import Source
from workflow_lib._study.options import Options
from workflow_lib._workflow.job import snakemake_job
from workflow_lib._workflow.samples import as_sample


def source_of(job: Any) -> Source:
    """The files that the rule `read` was given. A receipt lists those that were downloaded."""
    listing = read_json(job.input.listing[0]) if job.input.listing else {}
    receipt = read_json(job.input.receipt[0]) if job.input.receipt else listing.get("receipt", {})
    entry, samples = job.params.entry, list(map(as_sample, job.params.samples.values()))
    paths = {key: [Path(file["path"]) for file in files] for key, files in receipt.items()}
    local = [key for key in ("matrix", "samples", "cells") if "path" in entry.get(key, {})]
    paths |= {key: [Path(entry[key]["path"])] for key in local}
    path, *cell_files = paths.get("samples") or paths["matrix"]
    return Source(
        path,
        cells=next(iter(paths.get("cells", [])), None),
        cell_files=cell_files,
        samples=samples,
        stores=list(map(Path, job.input.samples)),
        to_hash=[paths[key][0] for key in local if key == "cells" or not samples],
        downloads=[file for files in receipt.values() for file in files],
        notes=listing.get("notes", ()),
        warnings=listing.get("warnings", ()),
    )


@contextmanager
def scoring_job() -> Iterator[tuple[Any, Dataset, Options]]:
    """Like `snakemake_job`, but also yield the cells and the options. Errors name the dataset."""
    with snakemake_job() as job:
        try:
            options, dataset = Options.of(job.params.entry), open_dataset(job.input.matrix)
            yield job, without_unlabelled(dataset, options.labels, "labels"), options
        except InputError as error:
            raise InputError(f"datasets.{job.wildcards.dataset}: {error}") from None
