# Helpers of benchmark.smk.

from workflow_lib._workflow.plan import labelled_datasets

LABELLED = labelled_datasets(CONFIG)
LONG_JOBS = 2 * len(LABELLED)  # Each dataset has two long jobs: SC3 and the noise sweep.

_SLOW_METHODS = ("tsne_ward", "snn", "sc3")
_SMALL_MEGABYTES = 10  # Below this size, all methods are quick enough to share one job.


wildcard_constraints:
    method=r"[a-z0-9_]+",


def benchmark_cells(wildcards):
    return {
        "labels": label_keys("unit", "inferred")(wildcards),
        "max_cells": BENCHMARK["max_cells"],
        "seed": SEED,
        "where": f"datasets.{wildcards.dataset}.labels",
    }


def cell_type_column(wildcards):
    return DATASETS[wildcards.dataset]["labels"].get("cell_type")


def dataset_genome(wildcards):
    return DATASETS[wildcards.dataset].get("genome")


def method_jobs(dataset):
    """The job of each method of Fig. 2g: its own, or the shared `quick`."""
    entry = DATASETS[dataset]
    sizes = [file.stat().st_size for file in local_files(entry, ("matrix",))]
    is_small = sum(sizes) < _SMALL_MEGABYTES * 1e6 if sizes else CONFIG["simulate"] == "small"
    ours = ["detected_genes", "robust", "scegmm", "cnv", "shannon"]
    if entry["labels"].get("inferred"):
        ours.remove("cnv")  # it would be graded against itself
    return {
        method: method if method in _SLOW_METHODS and not is_small else "quick"
        for method in [*ours, *BENCHMARK["baselines"]]
    }


def method_options(wildcards):
    jobs = method_jobs(wildcards.dataset)
    methods = [method for method in jobs if jobs[method] == wildcards.method] or [wildcards.method]
    options = BENCHMARK | {"cnv": {"genome": dataset_genome(wildcards)}}
    return {method: options.get(method, {}) for method in methods}


def method_settings(wildcards):
    return SETTINGS if wildcards.method == "quick" else {"seed": SEED}


def method_genome_files(wildcards):
    return own_files("genome")(wildcards) if wildcards.method == "quick" else []


def compared_outcomes(wildcards):
    return _outcome_files(wildcards.dataset, method_jobs(wildcards.dataset).values())


def map_outcomes(wildcards):
    job = method_jobs(wildcards.dataset).get("tsne_ward", "tsne_ward")
    return _outcome_files(wildcards.dataset, [job])


def _outcome_files(dataset, jobs):
    files = ["scegmm", *(f"methods/{job}" for job in dict.fromkeys(jobs))]
    return [f"{WORK}/datasets/{dataset}/{file}.npz" for file in files]
