# Helpers of analyses.smk.


def analysis_keys(*keys):
    def chosen(wildcards):
        entry = ANALYSES[wildcards.analysis]
        return {key: entry[key] for key in keys if key in entry}

    return chosen


def analysis_datasets(file):
    def files(wildcards):
        return expand(f"{DATASET_WORK}/{file}", dataset=ANALYSES[wildcards.analysis]["datasets"])

    return files


def analysis_matrices(wildcards):
    if ANALYSES[wildcards.analysis].get("integrate"):
        return [f"{WORK}/analyses/{wildcards.analysis}/integrated.h5ad"]
    return analysis_datasets("normalized.h5ad")(wildcards)
