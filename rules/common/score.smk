# Helpers of score.smk.

import math

from workflow_lib._workflow.datasets import local_files

_GIGABYTES_PER_SHARD = 10  # A smaller shard is scored in less time than a job takes to start.


wildcard_constraints:
    shard=r"\d+",
    shards=r"\d+",


def scoring_entry(*more):
    """The part of a dataset's entry that decides its scores, and any further keys."""
    keys = dataset_keys("method", "components", "reference", "saved_reference", "genome", *more)

    def entry(wildcards):
        labels = label_keys("unlabelled", "inferred", "cell_type")(wildcards)
        shared = SETTINGS | {"sample_cells": CONFIG["rcsa"]["sample_cells"]}
        return keys(wildcards) | shared | {"labels": labels, "h5ad": True}

    return entry


def classify_memory(wildcards, input, attempt):
    """Exploring adds scanpy, and the cells that it maps."""
    base = 2000 if DATASETS[wildcards.dataset].get("explore") else 1000
    return growing(base, per_mb=3, up_to_mb=1000)(wildcards, input, attempt)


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
