# Helpers of analyses.smk.

from workflow_lib._workflow.load import read_bundled

WITH_STEMNESS = [name for name, entry in ANALYSES.items() if "stemness_figure" in entry]

TREND_FILES = {
    "cells": f"{RESULTS}/analyses/{{analysis}}/cells.tsv",
    "trend": f"{ANALYSIS_WORK}/trend.tsv",
    "notes": f"{ANALYSIS_WORK}/notes.json",
}


def analysis_keys(*keys):
    def chosen(wildcards):
        entry = ANALYSES[wildcards.analysis]
        return {key: entry[key] for key in keys if key in entry}

    return chosen


def analysis_matrices(wildcards):
    return expand(f"{DATASET_WORK}/read.h5ad", dataset=ANALYSES[wildcards.analysis]["datasets"])


def integrated_matrix(wildcards):
    is_integrated = ANALYSES[wildcards.analysis].get("integrate")
    return [f"{WORK}/analyses/{wildcards.analysis}/integrated.h5ad"] if is_integrated else []


def analysis_labels(wildcards):
    """Each dataset, with the labels that may leave cells out. Integration takes every cell."""
    entry = ANALYSES[wildcards.analysis]
    return {
        name: None if entry.get("integrate") else DATASETS[name].get("labels")
        for name in entry["datasets"]
    }


def is_a_panel_of_the_paper(wildcards):
    """Such a panel is drawn as the paper draws it. Any other shows held-out entropies."""
    claimed = [claim.get("analysis") for claim in read_bundled("claims.yaml")]
    return CONFIG["claims"] and wildcards.analysis in claimed


def stemness_settings(wildcards):
    if wildcards.analysis not in WITH_STEMNESS:
        return None
    return {"max_cells": BENCHMARK["max_cells"], "seed": SEED}
