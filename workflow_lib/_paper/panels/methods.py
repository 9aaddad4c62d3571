"""Fig. 2g: each method's agreement with the labels, and its cost."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._base.types import Mask
from workflow_lib._method.evaluation import Confusion, auc, best_mapping, called_positive

# The name to show, and the role: the paper's method, one of its baselines, or an addition of ours.
_METHODS = {
    "scegmm": ("scEGMM", "paper"),
    "tsne_ward": ("t-SNE + Ward", "baseline"),
    "pca_kmeans": ("PCA + k-means", "baseline"),
    "snn": ("SNN (Seurat)", "baseline"),
    "sc3": ("SC3", "baseline"),
    "robust": ("Robust scEGMM", "not in the paper"),
    "detected_genes": ("Detected genes", "control"),
    "shannon": ("Shannon entropy", "control"),
}
_COLUMNS = [
    *("method", "name", "role"),
    *(
        f"{name}{end}"
        for name in ("f_score", "precision", "recall")
        for end in ("", "_low", "_high")
    ),
    *("auc", "clusters", "seconds", "peak_memory_mb", "note"),
]


def method_table(
    outcomes: Mapping[str, Mapping[str, Any]], positive: Mask, draws: int, seed: int
) -> pd.DataFrame:
    rows = [
        {"method": method, "name": name, "role": role}
        | _assess(outcomes[method], positive, draws, seed)
        for method, (name, role) in _METHODS.items()
        if method in outcomes
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _assess(outcome: Mapping[str, Any], positive: Mask, draws: int, seed: int) -> dict[str, Any]:
    if "refusal" in outcome:
        return {"note": f"Not run: {outcome['refusal']}"}
    clusters, has_score = outcome["clusters"], "score" in outcome
    called = called_positive(clusters, 2) if has_score else best_mapping(clusters, positive)
    counts = Confusion.of(called, positive)
    return {
        **counts.measures(),
        **counts.intervals(draws, seed),
        "auc": auc(outcome["score"], positive) if has_score else np.nan,
        "clusters": len(np.unique(clusters)),
        "seconds": round(outcome["seconds"], 2),
        "peak_memory_mb": round(outcome["peak_memory_mb"]),
        "note": outcome.get("warnings", ""),
    }
