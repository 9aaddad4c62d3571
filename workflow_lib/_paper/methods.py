"""scEGMM and its rivals in Fig. 2g. They see the expression alone, and never a label."""

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from workflow_lib._base.errors import InputError
from workflow_lib._base.runtime import peak_memory_mb
from workflow_lib._base.threads import one_thread
from workflow_lib._base.types import Csr, Floats
from workflow_lib._data.dataset import Dataset
from workflow_lib._method.matrix import detected_genes
from workflow_lib._method.mixture import fit_mixture
from workflow_lib._method.settings import Settings
from workflow_lib._paper.baselines import pca_kmeans, snn_clusters, tsne_map, ward_clusters
from workflow_lib._paper.outcomes import Outcome, scegmm_outcome
from workflow_lib._paper.sc3 import sc3

_OUR_METHODS = {"scegmm": "paper", "robust": "robust", "cnv": "cnv"}


def run_method(
    name: str, cells: Dataset, settings: Settings, options: Mapping[str, Any]
) -> Outcome:
    """Give `clusters`, a `score` where there is one, and the cost; or a `refusal` of this data."""
    start = time.perf_counter()
    try:
        # Rounding varies with the number of threads, and t-SNE and k-means would magnify that.
        with one_thread():
            outcome = _run(name, cells, settings, options)
    except InputError as error:
        return {"refusal": str(error)}
    return outcome | {"seconds": time.perf_counter() - start, "peak_memory_mb": peak_memory_mb()}


def shannon_entropy(X: Csr) -> Floats:
    """The entropy, in nats, of each cell's shares of its unlogged expression."""
    unlogged = (np.exp2(cell.data[cell.data > 0], dtype=float) - 1 for cell in X)
    return np.array([stats.entropy(values) if values.any() else 0.0 for values in unlogged])


def _run(name: str, cells: Dataset, settings: Settings, options: Mapping[str, Any]) -> Outcome:
    if name in _OUR_METHODS:
        return scegmm_outcome(cells, replace(settings, method=_OUR_METHODS[name]), **options)
    X, seed = cells.load(), settings.seed
    if name == "tsne_ward":
        points = tsne_map(X, seed=seed)
        return {"map": points, "clusters": ward_clusters(points)}
    if name in ("detected_genes", "shannon"):
        score = shannon_entropy(X) if name == "shannon" else detected_genes(X).astype(float)
        return {"clusters": fit_mixture(score, 2, seed).assign(score)[0], "score": score}
    clusterings: dict[str, Any] = {"pca_kmeans": pca_kmeans, "snn": snn_clusters, "sc3": sc3}
    return {"clusters": clusterings[name](X, seed=seed, **options)}
