# Helpers of prepare.smk.

import json
import re
from functools import cache
from pathlib import Path

from workflow_lib._fetch.addresses import without_secrets
from workflow_lib._fetch.series import may_be_study
from workflow_lib._read.file_names import kind_of
from workflow_lib._read.folders import source_files
from workflow_lib._workflow.datasets import local_files

READING = ("id_column", "orientation", "layer", "annotation_rows", "scale", "filter")
# A saved reference's genes reveal the orientation, and the genome chooses a xenograft's species.
READING += ("saved_reference", "genome")
ANNOTATING = ("sample_key", "derive", "expect", "simulated")
ONLY_CHECKED = ("labels", "reference", "order", "split", "cell_type", "method")


wildcard_constraints:
    sample=r"\w+\.[0-9a-f]{8}",


def read_entry(wildcards):
    keys = dataset_keys("matrix", "samples", "cells", *READING, *ANNOTATING)
    return without_secrets(keys(wildcards))


def keys_to_check(wildcards, input):
    """These change no output. Taking `input` keeps Snakemake from rerunning when they change."""
    return dataset_keys(*ONLY_CHECKED)(wildcards)


def dataset_receipt(wildcards):
    return receipts([wildcards.dataset])


def direct_receipt(wildcards):
    """If a series may be a study, its receipt comes inside its list of samples instead."""
    return (
        []
        if may_be_study(DATASETS[wildcards.dataset].get("matrix", {}))
        else dataset_receipt(wildcards)
    )


def sample_listing(wildcards):
    if not may_be_study(DATASETS[wildcards.dataset].get("matrix", {})):
        return []
    return [checkpoints.list_samples.get(dataset=wildcards.dataset).output.listing]


@cache
def _local_samples(dataset):
    entry = DATASETS[dataset]
    path = entry.get("matrix", {}).get("path", "")
    if "samples" not in entry and kind_of(Path(path)) != "archive":
        return {}
    from workflow_lib._workflow.samples import local_samples  # slow to import

    try:
        return local_samples(entry)
    except InputError as error:
        refuse(str(error))


def samples_of(wildcards):
    """A study's samples by their file names. A single matrix has none."""
    for listing in sample_listing(wildcards):
        return json.loads(Path(listing).read_text(encoding="utf-8"))["samples"]
    return _local_samples(wildcards.dataset)


def sample_stores(ending):
    def files(wildcards):
        folder = f"{WORK}/datasets/{wildcards.dataset}/samples"
        return [f"{folder}/{name}.{ending}" for name in samples_of(wildcards)]

    return files


def sample_entry(wildcards):
    """Leave out the sheet's other columns, so that editing them does not reread the sample."""
    listed = samples_of(wildcards)[wildcards.sample]
    return {key: value for key, value in listed.items() if key != "columns"}


def own_files(*keys):
    def files(wildcards):
        # The files of an archive's samples belong to the samples' own jobs.
        wanted = [key for key in keys if key != "matrix" or not _local_samples(wildcards.dataset)]
        return local_files(DATASETS[wildcards.dataset], tuple(wanted))

    return files


def files_of_sample(wildcards):
    """Downloads are tracked by their checksums. A missing file fails its own sample alone."""
    listed = sample_entry(wildcards)
    paths = [] if "downloads" in listed else filter(None, (listed["matrix"], listed["cells"]))
    return [file for path in paths for file in source_files(Path(path)) if file.is_file()]


def _is_pattern(path):
    """Snakemake would take these brackets in a user's path for a wildcard or a path variable."""
    return re.search(r"[{}<>]", str(path))


def as_inputs(files_of):
    def files(wildcards):
        return [str(file) for file in files_of(wildcards) if not _is_pattern(file)]

    return files


def as_stamps(files_of):
    """A param that tracks the size and date of the files that `as_inputs` has to leave out."""

    def stamps(wildcards):
        found = filter(_is_pattern, files_of(wildcards))
        return [(file.stat().st_size, file.stat().st_mtime_ns) for file in found]

    return stamps


if IS_MAIN_PROCESS:  # A faulty sheet should stop the run before its first job.
    for _name in DATASETS:
        _local_samples(_name)
