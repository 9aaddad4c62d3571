"""Real tumours and healthy tissue, from the folder that SCENTROPY_TEST_DATA names."""

import os
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from pyarrow import csv
from scipy import sparse

from workflow_lib._base.types import Csr, Floats, Ints, Mask
from workflow_lib._method.cnv.genome import Genome
from workflow_lib._read.genome import place_genes

PROJECT = Path(__file__).resolve().parents[1]
FOLDER = (PROJECT / os.environ.get("SCENTROPY_TEST_DATA", "../shared") / "data").resolve()

TUMOURS = ["melanoma", "oligodendroglioma", "breast", "lung", "lymphoma", "pancreatic"]
TUMOURS += ["ovarian P11", "ovarian P14"]
# Each of these has its own target for F.
HARDER_TUMOURS = {"glioblastoma": 0.95, "mixed_lines": 0.95, "lung_faint": 0.85}
ONLY_TUMOUR = ["cell_lines", "colorectal"]
HEALTHY = ["hnscc_normal", "hesc", "healthy_brain", "healthy_marrow", "healthy_myoblasts"]
HEALTHY += ["healthy_pancreas", "healthy_mouse_fetal_cortex", "healthy_mouse_intestine"]
LEUKAEMIAS = ["aml_328", "aml_707b"]
SPOTS = ["spots_d1", "spots_g2"]
EVERY_SET = [*TUMOURS, *HARDER_TUMOURS, *ONLY_TUMOUR, *HEALTHY, *LEUKAEMIAS, *SPOTS]

_SCALES = dict.fromkeys(["melanoma", "lung", "hnscc_normal"], "log")
_SCALES |= dict.fromkeys(["oligodendroglioma", "healthy_myoblasts", "embryo"], "linear")


@dataclass(frozen=True)
class Cells:
    values: Csr  # as published
    scale: str
    genes: pd.Index
    genome: Genome
    table: pd.DataFrame  # the cells' labels and types

    def __getitem__(self, rows: Ints | Mask) -> "Cells":
        return replace(self, values=self.values[rows], table=self.table.iloc[rows])

    @property
    def malignant(self) -> Mask:
        labels = self.table.reindex(columns=["label"])["label"]
        return labels.isin(["malignant", "aneuploid"]).to_numpy()

    @property
    def logged(self) -> Csr:
        X = self.values.astype(float)  # The command also takes logarithms in double precision.
        if self.scale == "counts":
            X.data *= np.repeat(1e4 / np.asarray(X.sum(axis=1)).ravel(), np.diff(X.indptr))
        if self.scale != "log":
            X.data = np.log2(1 + X.data)
        return X.astype(np.float32)

    def with_share(self, share: float, random: np.random.Generator) -> "Cells":
        """As many different cells as give this share of malignant ones."""
        groups = np.flatnonzero(self.malignant), np.flatnonzero(~self.malignant)
        total = min(len(groups[0]) / share, len(groups[1]) / (1 - share))
        sizes = round(total * share), round(total * (1 - share))
        drawn = [random.choice(*pair, replace=False) for pair in zip(groups, sizes, strict=True)]
        return self[np.sort(np.concatenate(drawn))]

    def thinned(self, share: float | Floats, random: np.random.Generator) -> "Cells":
        """Keep this share of the counts. It may be given for each gene."""
        values = self.values.copy()
        share = np.broadcast_to(share, len(self.genes))[values.indices]
        values.data = random.binomial(values.data.round().astype(int), share).astype(np.float32)
        values.eliminate_zeros()
        return replace(self, values=values)

    def f_score(self, called: Mask) -> float:
        return 2 * (called & self.malignant).sum() / max(called.sum() + self.malignant.sum(), 1)


def load(name: str) -> Cells:
    """A set, or one patient of it: "ovarian P11"."""
    folder, _, patient = name.partition(" ")
    cells = _read(folder)
    return cells[(cells.table["patient"] == patient).to_numpy()] if patient else cells


@cache
def _read(name: str) -> Cells:
    matrix = csv.read_csv(
        FOLDER / name / "expression.tsv.gz",
        csv.ReadOptions(block_size=2**28),
        csv.ParseOptions(delimiter="\t"),
    )
    table = pd.read_csv(FOLDER / name / "cells.tsv", sep="\t", dtype=str).set_index("cell")
    table = table.loc[matrix.column_names[1:]]
    genes = pd.Index(matrix.column(0).to_pylist())
    values = sparse.csr_matrix(np.array([cell.to_numpy() for cell in matrix.columns[1:]], "f4"))
    return Cells(values, _SCALES.get(name, "counts"), genes, place_genes(genes), table)
