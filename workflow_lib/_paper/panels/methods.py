"""Fig. 2g: each method's agreement with the labels, and its cost."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._base.types import Mask
from workflow_lib._method.inference import (
    DIFFERENCE,
    SHARE,
    Confusion,
    auc,
    best_mapping,
    called_positive,
    jackknife_interval,
)
from workflow_lib._paper.panels.labelled import LabelledCells

# The name to show, and the role: the paper's method, one of its baselines, or an addition of ours.
_METHODS = {
    "scegmm": ("scEGMM", "paper"),
    "tsne_ward": ("t-SNE + Ward", "baseline"),
    "pca_kmeans": ("PCA + k-means", "baseline"),
    "snn": ("Seurat-style SNN", "baseline"),
    "sc3": ("SC3-style", "baseline"),
    "robust": ("Robust scEGMM", "not in the paper"),
    "cnv": ("Copy number", "not in the paper"),
    "detected_genes": ("Detected genes", "control"),
    "shannon": ("Shannon entropy", "control"),
}
_COLUMNS = [
    *("method", "name", "role", "f_score", "f_score_low", "f_score_high"),
    *("precision", "precision_low", "precision_high", "recall", "recall_low", "recall_high"),
    *("auc", "clusters", "seconds", "peak_memory_mb", "note"),
]


def method_table(
    cells: LabelledCells, outcomes: Mapping[str, Mapping[str, Any]], draws: int, seed: int
) -> pd.DataFrame:
    """`lead` is a method's F-score minus the median F-score of the baselines."""
    positive = cells.labels.positive
    methods = [method for method in _METHODS if method in outcomes]
    calls = {
        method: _called(outcomes[method], positive)
        for method in methods
        if "refusal" not in outcomes[method]
    }
    scores = {method: cells.jackknife.f_score(called, positive) for method, called in calls.items()}
    baselines = [scores[method] for method in scores if _METHODS[method][1] == "baseline"]
    rows, tests = [], []
    for method in methods:
        outcome, (name, role) = outcomes[method], _METHODS[method]
        row: dict[str, Any] = {"note": f"Not run: {outcome.get('refusal')}"}
        test = {}
        if method in calls:
            counts = Confusion.of(calls[method], positive)
            row = counts.measures() | counts.intervals(draws, seed) | _described(outcome, positive)
            test = jackknife_interval("f_score_unit", scores[method], SHARE)
        if method in calls and baselines:
            lead = scores[method] - np.median(baselines, axis=0)
            test |= {"lead": lead[0]} | jackknife_interval("lead", lead, DIFFERENCE)
        rows.append({"method": method, "name": name, "role": role} | row)
        tests.append(test)
    table = cells.tested(pd.DataFrame(rows, columns=_COLUMNS), tests)
    every_cell = Confusion.of(np.ones_like(positive), positive)
    return table.assign(f_score_by_chance=every_cell.measures()["f_score"])


def _called(outcome: Mapping[str, Any], positive: Mask) -> Mask:
    """A method with a score calls its high class positive. A clustering needs a mapping."""
    clusters = outcome["clusters"]
    return called_positive(clusters, 2) if "score" in outcome else best_mapping(clusters, positive)


def _described(outcome: Mapping[str, Any], positive: Mask) -> dict[str, Any]:
    return {
        "auc": auc(outcome["score"], positive) if "score" in outcome else np.nan,
        "clusters": len(np.unique(outcome["clusters"])),
        "seconds": round(outcome["seconds"], 2),
        "peak_memory_mb": round(outcome["peak_memory_mb"]),
        "note": outcome.get("warnings", ""),
    }
