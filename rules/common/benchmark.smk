# Helpers of benchmark.smk.


METHODS = ["scegmm", *BENCHMARK["baselines"], "robust", "detected_genes", "shannon"]


def benchmark_cells(wildcards):
    return {
        "labels": label_keys()(wildcards),
        "max_cells": BENCHMARK["max_cells"],
        "seed": SEED,
        "where": f"datasets.{wildcards.dataset}.labels",
    }


def method_settings(wildcards):
    return SETTINGS if wildcards.method in ("scegmm", "robust") else {"seed": SEED}


def method_options(wildcards):
    return BENCHMARK.get(wildcards.method, {})


wildcard_constraints:
    method=r"[a-z0-9_]+",
