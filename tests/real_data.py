"""The real subsets and the original programs' outputs. A test skips where they are absent."""

import os
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

PROJECT = Path(__file__).resolve().parents[1]
FOLDER = (PROJECT / os.environ.get("SCENTROPY_TEST_DATA", "../shared")).resolve()
SCALES = {"melanoma": "log", "oligodendroglioma": "linear", "breast": "counts", "embryo": "linear"}
TUMOURS = ["melanoma", "oligodendroglioma", "breast"]


def path(relative):
    if not (FOLDER / "data").is_dir():
        pytest.skip(f"no real data in {FOLDER}; set SCENTROPY_TEST_DATA")
    return FOLDER / relative


def expected(name, **options):
    return pd.read_csv(path(f"expected/{name}"), sep="\t", keep_default_na=False, **options)


def cells(name):
    table = path(f"data/{name}/cells.tsv")
    return pd.read_csv(table, sep="\t", index_col=0, dtype=str, keep_default_na=False)


@cache
def published(name):
    """Cells x genes, with the values as published. Shared between tests: do not modify."""
    matrix = path(f"data/{name}/expression.tsv.gz")
    return pd.read_csv(matrix, sep="\t", index_col=0, keep_default_na=False).T.astype(float)


def logged(name):
    values = published(name)
    if SCALES[name] == "counts":
        values = values.div(values.sum(axis=1), axis=0) * 1e4
    return values if SCALES[name] == "log" else np.log2(1 + values)


def malignant(name):
    return cells(name)["label"].isin(["malignant", "aneuploid"]).to_numpy()
