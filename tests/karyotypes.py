"""Simulated cells on the real human genome, with stated gains and losses."""

from functools import cache

import numpy as np
import pandas as pd
from scipy import sparse

from workflow_lib._method.cnv.calls import CALLS
from workflow_lib._method.cnv.model import SampleCells, fit_copy_number
from workflow_lib._method.cnv.normal_types import normal_types
from workflow_lib._read.genome import place_genes, shipped_positions

TYPES = {
    "T": "T-cells",
    "B": "B-cells",
    "monocyte": "monocytes",
    "endothelial": "Endothelial cells",
    "fibroblast": "Fibroblasts",
    "epithelial": "Ductal cells",
    "glandular": "Breast glandular cells",
}
CLONE = {"1q": 3, "3p": 1, "7p": 3, "7q": 3, "10q": 1, "17p": 1}  # copies
OTHER_CLONE = {"2q": 1, "5q": 1, "8q": 4, "12q": 3, "16q": 1}
MARKERS = ["CD3D", "CD3E", "CD2", "VWF", "CDH5", "CLDN5"]


@cache
def genes():
    placed = pd.Index(shipped_positions("human")["symbol"]).intersection(normal_types().index)
    return placed.sort_values()[::3].union(MARKERS)


@cache
def genome():
    return place_genes(genes())


@cache
def _rates(kind):
    """A normal type, with departures from it that all kinds share and others that are its own."""
    shared = np.random.default_rng(0).lognormal(0, 0.4, len(genes()))
    own = np.random.default_rng(1 + list(TYPES).index(kind)).lognormal(0, 0.3, len(genes()))
    return shared * own * 2 ** (0.8 * normal_types().loc[genes(), TYPES[kind]].to_numpy(float))


def cells(*groups, seed=0, depth=5000):
    """Log values of groups that are each (kind, cells) or (kind, cells, copies by arm)."""
    random, blocks = np.random.default_rng(seed), []
    for kind, count, *copies in groups:
        rates = _rates(kind).copy()
        for arm, number in (copies[0] if copies else {}).items():
            rates[genome().arm == arm] *= number / 2
        sizes = depth * random.lognormal(0, 0.3, (count, 1))
        blocks.append(random.poisson(sizes * rates / rates.sum()))
    counts = np.vstack(blocks)
    return sparse.csr_matrix(np.log2(1 + 1e4 * counts / counts.sum(axis=1)[:, None]), dtype="f4")


def fit(X, known_normal=None, **options):
    model = fit_copy_number([SampleCells("", X, known_normal)], genome(), **options)
    return model.with_segments(genome())


def calls(model, X, sample=""):
    return np.take(CALLS, model.call_cells(X, sample).call).tolist()


@cache
def tumour():
    """60 normal cells, then 40 of CLONE, with their model. Do not modify."""
    X = cells(("T", 25), ("endothelial", 15), ("glandular", 20), ("epithelial", 40, CLONE))
    return X, fit(X)


TUMOUR_CALLS = ["diploid"] * 60 + ["aneuploid"] * 40
