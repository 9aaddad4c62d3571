# Helpers of score.smk.

import math

from workflow_lib._paper.captions import CAPTIONS

ORDERED = [name for name, entry in DATASETS.items() if "order" in entry]


def dataset_files(name):
    pictures = ["entropy", "by_group"] if name in ORDERED else ["entropy"]
    files = ["cells.tsv", "summary.json", "scored.h5ad", "reference.json"]
    files += expand("{picture}.{ext}", picture=pictures, ext=FORMATS)
    return [f"{RESULTS}/datasets/{name}/{file}" for file in files]


DATASET_FILES = [file for name in DATASETS for file in dataset_files(name)]


def dataset_title(wildcards):
    return title_of(DATASETS[wildcards.dataset])


def shard_files(wildcards):
    entry = DATASETS[wildcards.dataset]
    gigabytes = sum(file.stat().st_size for file in local_files(entry)) / 1e9
    count = entry.get("shards", min(max(math.ceil(gigabytes), 1), 64))
    folder = f"{WORK}/datasets/{wildcards.dataset}/shards"
    return [f"{folder}/{index}-of-{count}.npz" for index in range(count)]


wildcard_constraints:
    shard=r"\d+",
    shards=r"\d+",
