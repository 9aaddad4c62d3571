"""Simulated counts of a tumour with its normal cells, on real genes, made a block at a time."""

from pathlib import Path

import anndata
import h5py
import numpy as np
import pandas as pd
from scipy import sparse

from benchmarks.common import kept
from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._method.cnv.normal_types import normal_types
from workflow_lib._read.genome import shipped_positions

GENES = 20_000
MOLECULES = 1_150  # of a typical cell, which then shows about 1,000 genes
SHARES = {"T": 0.3, "macrophage": 0.1, "epithelial": 0.3, "tumour": 0.3}
TUMOUR_COPIES = {"1": 3, "7": 3, "8": 4, "10": 1, "13": 1, "17": 1, "20": 3}

_TYPES = ["T-cells", "Macrophages", "Ductal cells", "Breast glandular cells"]
_FLATTENING = 0.7  # Raising the types' expression to this power spreads it over more genes.
_CELLS_AT_ONCE = 2_500
_TICKETS = 2**18  # a molecule's gene is drawn from an urn of this many, which is quick


def atlas(folder: Path, cells: int, seed: int = 0) -> Path:
    """An .h5ad in this folder, written unless it is there already."""
    return kept(folder / f"atlas-{cells}-{seed}.h5ad", lambda path: _write(path, cells, seed))


def _write(path: Path, cells: int, seed: int) -> None:
    genes, random = _genes(), np.random.default_rng(seed)
    urns = np.array([_urn(rates) for rates in _rates(genes)])
    kinds = random.choice(len(SHARES), cells, p=list(SHARES.values()))
    obs = pd.DataFrame(
        {"cell_type": pd.Categorical.from_codes(kinds, list(SHARES))},
        index=[f"cell_{cell}" for cell in range(cells)],
    )
    uns = {"dataset": {"simulated": True}}
    anndata.AnnData(obs=obs, var=genes[[]], uns=uns).write_h5ad(path)
    with h5py.File(path, "a") as file:
        for first in range(0, cells, _CELLS_AT_ONCE):
            block = _counts(urns, kinds[first : first + _CELLS_AT_ONCE], random)
            if first:
                anndata.io.sparse_dataset(file["X"]).append(block)
            else:
                anndata.io.write_elem(file, "X", block)


def _genes() -> pd.DataFrame:
    genes = shipped_positions("human").drop_duplicates("symbol").set_index("symbol")
    return genes.rename_axis(None)[:GENES].sort_index()


def _rates(genes: pd.DataFrame) -> Floats:
    """A row for each kind of cell. They are the same for every seed, and so for every sample."""
    levels = normal_types()[_TYPES].reindex(genes.index).fillna(normal_types().min(axis=None))
    rates = 2 ** (_FLATTENING * levels.to_numpy(float).T)
    rates *= np.random.default_rng(0).lognormal(0, 0.3, rates.shape)
    rates[-1] *= genes["chromosome"].map(TUMOUR_COPIES).fillna(2).to_numpy() / 2
    return rates


def _urn(rates: Floats) -> Ints:
    tickets = (np.arange(_TICKETS) + 0.5) / _TICKETS
    return np.searchsorted(np.cumsum(rates) / rates.sum(), tickets).astype(np.uint16)


def _counts(urns: Ints, kinds: Ints, random: np.random.Generator) -> Csr:
    depths = (MOLECULES * random.lognormal(0, 0.3, len(kinds))).astype(int)
    cells = [
        np.sort(urns[kind].take(random.integers(_TICKETS, size=depth)).astype(np.int32))
        for kind, depth in zip(kinds, depths, strict=True)
    ]
    molecules = np.ones(depths.sum(), np.float32), np.concatenate(cells), np.r_[0, depths.cumsum()]
    counts = sparse.csr_matrix(molecules, shape=(len(kinds), GENES))
    counts.sum_duplicates()
    return counts
