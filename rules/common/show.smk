# Helpers of show.smk.

from workflow_lib._study.captions import CAPTIONS as DATASET_CAPTIONS
from workflow_lib._workflow.datasets import asked_pictures, found_pictures


wildcard_constraints:
    picture="by_group|cnv_heatmap|umap|markers",


def dataset_files(name):
    files = ["cells.tsv", "summary.json", "scored.h5ad", "reference.json"]
    if DATASETS[name].get("cnv_matrix"):
        files.append("cnv_matrix.tsv.gz")
    files += expand("{picture}.{ext}", picture=asked_pictures(DATASETS[name]), ext=FORMATS)
    return [f"{RESULTS}/datasets/{name}/{file}" for file in files]


DATASET_FILES = [file for name in DATASETS for file in dataset_files(name)]


def dataset_title(wildcards):
    return title_of(DATASETS[wildcards.dataset])


def pictures_if_found(wildcards):
    return found_pictures(DATASETS[wildcards.dataset])


def population_table(wildcards):
    is_ordered = "order" in DATASETS[wildcards.dataset]
    return [f"{RESULTS}/datasets/{wildcards.dataset}/by_population.tsv"] if is_ordered else []


def picture_tables(wildcards):
    names = [wildcards.picture, *(["entropy_genes"] if wildcards.picture == "markers" else [])]
    return [f"{RESULTS}/datasets/{wildcards.dataset}/{name}.tsv" for name in names]


def picture_caption(wildcards):
    return DATASET_CAPTIONS[wildcards.picture]
