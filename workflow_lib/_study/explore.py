"""With scanpy: a UMAP, the markers of each class and call, and the genes that follow entropy."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
import scanpy as sc
from scipy import linalg, stats

from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._data.dataset import Dataset
from workflow_lib._study import picture_tables

_VARIABLE_GENES, _COMPONENTS, _NEIGHBOURS = 2_000, 30, 15  # as in scanpy's tutorials
_GENES_LISTED = 50  # at each end
_FEWEST_CELLS = 10  # A map needs this many, and a gene must be detected in this many.
_COMPARISONS = (("scegmm_class", "high", "low"), ("cnv_call", "aneuploid", "diploid"))
_SCANPY_COLUMNS = {
    "names": "gene",
    "scores": "z",
    "logfoldchanges": "log2_fold_change",
    "pvals_adj": "p_adjusted",
}
_MARKER_COLUMNS = ["comparison", "higher_in", *_SCANPY_COLUMNS.values()]


def explore(scored: Dataset, seed: int, cell_type: str | None = None) -> dict[str, pd.DataFrame]:
    shown = picture_tables.shown_cells(scored, seed)
    X, obs = scored.load(shown), scored.obs.iloc[shown]
    detected = np.flatnonzero(X.getnnz(axis=0) >= min(_FEWEST_CELLS, len(shown) // 2))
    X, genes = X[:, detected], scored.genes[detected]
    adata = sc.AnnData(X, var=pd.DataFrame(index=genes.astype(str)))
    adata.uns["log1p"] = {"base": scored.units.log_base or 2}
    with warnings.catch_warnings(action="ignore"):  # scanpy and UMAP warn of their internals.
        markers = _markers(adata, obs)
        if given := picture_tables.embedding_in(scored, ("umap",)):
            points, name = np.asarray(scored.obsm[given])[shown], "UMAP of the input"
        else:
            points, name = _umap(adata, seed), "UMAP"
    umap = picture_tables.embedding_table(scored, shown, points, name, cell_type)
    followers = _entropy_genes(X, genes, obs, scored.samples.codes[shown])
    marks = {"note": umap["note"].iloc[0], "simulated": scored.simulated}
    return {
        "umap": umap.dropna(subset="x"),
        "markers": markers.assign(**marks),
        "entropy_genes": followers.assign(**marks),
    }


def _entropy_genes(X: Csr, genes: pd.Index, obs: pd.DataFrame, samples: Ints) -> pd.DataFrame:
    """Each gene's partial correlation with entropy, given sequencing depth and the sample.

    Nearly every gene rises with depth, and so does entropy. The square of depth allows for a curve.
    """
    entropy = obs["scentropy"].to_numpy()
    depth = np.log(np.maximum(obs["scegmm_detected_genes"].to_numpy(), 1))
    depth -= depth.mean()
    design = np.column_stack([samples[:, None] == np.unique(samples), depth, depth**2])
    basis = linalg.orth(design, rcond=1e-10)
    residual = entropy - basis @ (basis.T @ entropy)
    X = X.astype(np.float64)
    squares = np.asarray(X.multiply(X).sum(axis=0)).ravel()
    spread = squares - np.sum((X.T @ basis) ** 2, axis=1)
    varies = (spread > 1e-9 * squares) & (residual @ residual > 0)
    r = (X.T @ residual)[varies] / np.sqrt(spread[varies] * (residual @ residual))
    freedom = max(len(entropy) - basis.shape[1] - 1, 1)
    p = 2 * stats.t.sf(np.abs(r) * np.sqrt(freedom / np.maximum(1 - r**2, 1e-300)), freedom)
    columns = {"partial_correlation": r, "p_adjusted": stats.false_discovery_control(p)}
    return _both_ends(pd.DataFrame({"gene": genes[varies], **columns}), "partial_correlation")


def _umap(adata: Any, seed: int) -> Floats:
    if min(adata.shape) < _FEWEST_CELLS:
        return np.full((adata.n_obs, 2), np.nan)
    if adata.n_vars > _VARIABLE_GENES:
        sc.pp.highly_variable_genes(adata, n_top_genes=_VARIABLE_GENES)
        adata = adata[:, adata.var["highly_variable"]].copy()
    sc.pp.pca(adata, min(_COMPONENTS, min(adata.shape) - 1), random_state=seed)
    # At this size, finding exact neighbours is quicker than compiling the approximate search.
    neighbours = min(_NEIGHBOURS, adata.n_obs - 1)
    sc.pp.neighbors(adata, neighbours, use_rep="X_pca", transformer="sklearn")
    sc.tl.umap(adata, random_state=seed)
    return adata.obsm["X_umap"]


def _markers(adata: Any, obs: pd.DataFrame) -> pd.DataFrame:
    tables = []
    for name, group, rest in _COMPARISONS:
        if name not in obs or min((obs[name] == side).sum() for side in (group, rest)) < 2:
            continue
        adata.obs["group"] = pd.Categorical(obs[name].to_numpy(object))
        sc.tl.rank_genes_groups(
            adata, "group", groups=[group], reference=rest, method="wilcoxon", tie_correct=True
        )
        found = sc.get.rank_genes_groups_df(adata, group).rename(columns=_SCANPY_COLUMNS)
        found = _both_ends(found, "z").assign(comparison=f"{group} against {rest}")
        tables.append(found.assign(higher_in=np.where(found["z"] > 0, group, rest)))
    return pd.concat(tables)[_MARKER_COLUMNS] if tables else pd.DataFrame(columns=_MARKER_COLUMNS)


def _both_ends(table: pd.DataFrame, by: str) -> pd.DataFrame:
    table = table.sort_values(by, ascending=False, kind="stable")
    ends = table[table[by] > 0].head(_GENES_LISTED), table[table[by] < 0].tail(_GENES_LISTED)
    return pd.concat(ends)
