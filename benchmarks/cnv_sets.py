"""Real tumours and healthy tissue, from the folder that SCENTROPY_TEST_DATA names."""

import os
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from pyarrow import csv
from scipy import sparse

from workflow_lib._base.types import Csr, Ints, Mask
from workflow_lib._method.cnv.genome import Genome
from workflow_lib._read.genome import place_genes

PROJECT = Path(__file__).resolve().parents[1]
FOLDER = (PROJECT / os.environ.get("SCENTROPY_TEST_DATA", "../shared") / "data").resolve()

TUMOURS = ["melanoma", "oligodendroglioma", "breast", "lung", "lymphoma", "pancreatic"]
TUMOURS += ["ovarian P11", "ovarian P14"]
HEALTHY = ["hnscc_normal", "healthy_marrow", "healthy_pancreas", "healthy_mouse_intestine"]
LEUKAEMIAS = ["aml_328", "aml_707b"]
EVERY_SET = [*TUMOURS, *HEALTHY, *LEUKAEMIAS, "cell_lines"]

_SCALES = dict.fromkeys(["melanoma", "lung", "hnscc_normal"], "log")
_SCALES |= dict.fromkeys(["oligodendroglioma", "healthy_myoblasts", "embryo"], "linear")


@dataclass(frozen=True)
class Cells:
    values: Csr  # as published
    scale: str
    genes: pd.Index
    genome: Genome
    malignant: Mask

    def __getitem__(self, rows: Ints | Mask) -> "Cells":
        return replace(self, values=self.values[rows], malignant=self.malignant[rows])

    @property
    def logged(self) -> Csr:
        X = self.values.copy()
        if self.scale == "counts":
            X.data *= np.repeat(1e4 / np.asarray(X.sum(axis=1)).ravel(), np.diff(X.indptr))
        if self.scale != "log":
            X.data = np.log2(1 + X.data)
        return X

    def with_share(self, share: float, random: np.random.Generator) -> "Cells":
        """As many different cells as give this share of malignant ones."""
        groups = np.flatnonzero(self.malignant), np.flatnonzero(~self.malignant)
        total = min(len(groups[0]) / share, len(groups[1]) / (1 - share))
        sizes = round(total * share), round(total * (1 - share))
        drawn = [random.choice(*pair, replace=False) for pair in zip(groups, sizes, strict=True)]
        return self[np.sort(np.concatenate(drawn))]

    def thinned(self, share: float, random: np.random.Generator) -> "Cells":
        values = self.values.copy()
        values.data = random.binomial(values.data.round().astype(int), share).astype(np.float32)
        values.eliminate_zeros()
        return replace(self, values=values)

    def f_score(self, called: Mask) -> float:
        return 2 * (called & self.malignant).sum() / max(called.sum() + self.malignant.sum(), 1)


def load(name: str) -> Cells:
    """A set, or one patient of it: "ovarian P11"."""
    folder, _, patient = name.partition(" ")
    cells, table = _read(folder)
    return cells[(table["patient"] == patient).to_numpy()] if patient else cells


@cache
def _read(name: str) -> tuple[Cells, pd.DataFrame]:
    matrix = csv.read_csv(
        FOLDER / name / "expression.tsv.gz",
        csv.ReadOptions(block_size=2**28),
        csv.ParseOptions(delimiter="\t"),
    )
    table = pd.read_csv(FOLDER / name / "cells.tsv", sep="\t", dtype=str).set_index("cell")
    table = table.loc[matrix.column_names[1:]]
    genes = pd.Index(matrix.column(0).to_pylist())
    values = sparse.csr_matrix(np.array([cell.to_numpy() for cell in matrix.columns[1:]], "f4"))
    labels = table.reindex(columns=["label"])["label"]
    malignant = labels.isin(["malignant", "aneuploid"]).to_numpy()
    return Cells(values, _SCALES.get(name, "counts"), genes, place_genes(genes), malignant), table
