# Helpers of download.smk.

import re


def remote_files(entry):
    """Without the keys that say how to read a file, which are no reason to fetch it again."""
    return {
        name: {key: value for key, value in entry[name].items() if not key.endswith("_column")}
        for name in ("matrix", "cells")
        if name in entry and "path" not in entry[name]
    }


def remote_sources(wildcards):
    return remote_files(DATASETS[wildcards.dataset])


def download_settings(wildcards):
    """Where a dataset's remote files come from, and the checksums that can apply to them."""
    sources = remote_sources(wildcards).values()
    if not sources or CONFIG["simulate"]:
        return {"base_url": "simulated:", "checksums": {}}
    names = " ".join(source.get("file") or source.get("url", "") for source in sources)
    by_sample = any("samples" in source for source in sources)
    checksums = {
        name: checksum
        for name, checksum in CONFIG["download"]["checksums"].items()
        if checksum and (name in names or (by_sample and re.match(r"GSM|.*soft", name)))
    }
    return {"base_url": CONFIG["download"]["base_url"], "checksums": checksums}


def download_patience(wildcards, input):
    download = CONFIG["download"]
    return {"timeout": download["timeout_seconds"], "retries": download["retries"]}


def receipts(names):
    remote = [name for name in names if remote_files(DATASETS[name])]
    return expand(f"{DATASET_WORK}/downloads.json", dataset=remote)
