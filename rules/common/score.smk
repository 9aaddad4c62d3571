# Helpers of score.smk.

import math

from workflow_lib._workflow.datasets import local_files

_GIGABYTES_PER_SHARD = 10  # fewer are scored sooner than another job starts


wildcard_constraints:
    shard=r"\d+",
    shards=r"\d+",


def fitting_entry(wildcards):
    keys = dataset_keys("method", "components", "reference", "saved_reference", "genome")
    return keys(wildcards) | {"sample_cells": CONFIG["rcsa"]["sample_cells"]}


def shard_files(wildcards):
    entry = DATASETS[wildcards.dataset]
    gigabytes = sum(file.stat().st_size for file in local_files(entry, ("matrix",))) / 1e9
    count = entry.get("shards", min(math.ceil(gigabytes / _GIGABYTES_PER_SHARD), 64))
    folder = f"{WORK}/datasets/{wildcards.dataset}/shards"
    return [f"{folder}/{index}-of-{count}.npz" for index in range(count) if count > 1]


def scattered_reference(wildcards):
    return [f"{WORK}/datasets/{wildcards.dataset}/reference.json"] if shard_files(wildcards) else []


def labelled_matrix(wildcards):
    """The dataset with the column that its labels name."""
    is_inferred = DATASETS[wildcards.dataset].get("labels", {}).get("inferred")
    return f"{WORK}/datasets/{wildcards.dataset}/{'labelled' if is_inferred else 'read'}.h5ad"
