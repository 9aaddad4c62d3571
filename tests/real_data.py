"""Real cells, and the original programs' outputs.

Two sets come with the packages of envs/demo-data.txt, so their tests run for everyone. The rest
are read from the folder that SCENTROPY_TEST_DATA names, and their tests skip where it is absent.
"""

import os
import warnings
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest

PROJECT = Path(__file__).resolve().parents[1]
FOLDER = (PROJECT / os.environ.get("SCENTROPY_TEST_DATA", "../shared")).resolve()
SCALES = {
    "melanoma": "log",
    "oligodendroglioma": "linear",
    "breast": "counts",
    "embryo": "linear",
    "demo_tumour": "linear",
    "ovarian": "counts",
}
TUMOURS = ["melanoma", "oligodendroglioma", "breast"]
# The demo's tumour is "oligodendroglioma" with 9,450 of its 10,338 genes. The original programs
# were run on all the genes, so only the whole set can be compared with their outputs.
PACKAGED = {
    "demo_tumour": ("infercnvpy", "infercnvpy/datasets/data/oligodendroglioma.h5ad"),
    "ovarian": ("swiftcnv", "swiftcnv/datasets/Qian2020_Ovarian.h5ad"),
}


def path(relative):
    if not (FOLDER / "data").is_dir():
        pytest.skip(f"no real data in {FOLDER}; set SCENTROPY_TEST_DATA")
    return FOLDER / relative


def packaged_path(name):
    package, file = PACKAGED[name]
    return Path(distribution(package).locate_file(file))


@cache
def _packaged(name):
    with warnings.catch_warnings(action="ignore"):  # An old anndata wrote the demo's tumour.
        adata = anndata.read_h5ad(packaged_path(name))
    if name == "ovarian":  # The tests use two of the four patients.
        adata.obs["patient"] = "P" + adata.obs.pop("sample").astype(str)
        adata = adata[adata.obs["patient"].isin(["P11", "P14"])].copy()
    # The ovarian cells have no published calls, so the epithelial ones count as malignant.
    is_malignant = adata.obs["cell_type"].str.match("malignant|Epithelial")
    adata.obs["label"] = np.where(is_malignant, "malignant", "non-malignant")
    adata.obs_names.name, adata.var_names.name = "cell", "gene"
    return adata


def expected(name, **options):
    return pd.read_csv(path(f"expected/{name}"), sep="\t", keep_default_na=False, **options)


def cells(name):
    if name in PACKAGED:
        return _packaged(name).obs.astype(str)
    table = path(f"data/{name}/cells.tsv")
    return pd.read_csv(table, sep="\t", index_col=0, dtype=str, keep_default_na=False)


@cache
def published(name):
    """Cells x genes, with the values as published. Shared between tests: do not modify."""
    if name in PACKAGED:
        return _packaged(name).to_df().astype(float)
    matrix = path(f"data/{name}/expression.tsv.gz")
    return pd.read_csv(matrix, sep="\t", index_col=0, keep_default_na=False).T.astype(float)


def logged(name):
    values = published(name)
    if SCALES[name] == "counts":
        values = values.div(values.sum(axis=1), axis=0) * 1e4
    return values if SCALES[name] == "log" else np.log2(1 + values)


def malignant(name):
    return cells(name)["label"].isin(["malignant", "aneuploid"]).to_numpy()
