"""scEGMM's rivals in Fig. 2g, run on a matrix alone: no label reaches any of them."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr, Floats
from workflow_lib._data.dataset import Dataset, RowsInMemory
from workflow_lib._method.matrix import detected_genes
from workflow_lib._method.mixture import fit_mixture
from workflow_lib._method.reference import score_cells
from workflow_lib._method.scegmm import select_reference
from workflow_lib._method.settings import Settings
from workflow_lib._paper.intrinsic import classified
from workflow_lib._paper.outcome import Outcome, cost_since


def run_method(
    name: str, cells: Dataset, settings: Settings, options: Mapping[str, Any]
) -> Outcome:
    """Give `clusters`, a `score` where there is one, and the cost; or a `refusal` of this data."""
    method, X = _load(name, cells, settings, options), cells.load()
    start = time.perf_counter()
    try:
        return method(X) | cost_since(start)
    except InputError as error:
        return {"refusal": str(error)}


def shannon_entropy(X: Csr) -> Floats:
    """The entropy, in nats, of each cell's shares of its unlogged expression."""
    return np.concatenate([*map(_shannon_entropy, RowsInMemory(X).blocks(0, X.shape[0]))])


def _shannon_entropy(block: Csr) -> Floats:
    linear = block.astype(np.float64)
    linear.data = np.maximum(np.expm1(linear.data * np.log(2)), 0)
    totals = np.asarray(linear.sum(axis=1)).ravel()
    totals[totals == 0] = 1
    linear.data *= np.log(np.where(linear.data > 0, linear.data, 1))
    return np.log(totals) - np.asarray(linear.sum(axis=1)).ravel() / totals


def _load(
    name: str, cells: Dataset, settings: Settings, options: Mapping[str, Any]
) -> Callable[[Csr], Outcome]:
    """Import what a method needs before its clock starts, and nothing that the others need."""
    seed = settings.seed
    match name:
        case "tsne_ward":
            from workflow_lib._paper.baselines.tsne import tsne_map, ward_clusters

            def map_and_cluster(X: Csr) -> Outcome:
                points = tsne_map(X, seed=seed)
                return {"map": points, "clusters": ward_clusters(points)}

            return map_and_cluster
        case "pca_kmeans":
            from workflow_lib._paper.baselines.pca import pca_kmeans

            return lambda X: {"clusters": pca_kmeans(X, seed=seed)}
        case "snn":
            from workflow_lib._paper.baselines.snn import snn_clusters

            return lambda X: {"clusters": snn_clusters(X, seed=seed, **options)}
        case "sc3":
            from workflow_lib._paper.baselines.sc3 import sc3

            return lambda X: {"clusters": sc3(X, seed=seed, **options)}
        case "cnv":
            from workflow_lib._paper.copy_number import by_copy_number
            from workflow_lib._read.genome import place_genes

            return lambda _: by_copy_number(
                cells, place_genes(cells.genes, cells.var, **options), settings
            )
    mixture_methods: dict[str, Callable[[Csr], Outcome]] = {
        "robust": partial(_robust, replace(settings, method="robust")),
        "detected_genes": lambda X: _through_mixture(detected_genes(X).astype(float), seed),
        "shannon": lambda X: _through_mixture(shannon_entropy(X), seed),
    }
    return mixture_methods[name]


def _robust(settings: Settings, X: Csr) -> Outcome:
    reference = select_reference(X, settings)
    return classified(score_cells(X, reference, settings), reference, settings)


def _through_mixture(score: Floats, seed: int) -> Outcome:
    return {"clusters": fit_mixture(score, 2, seed).assign(score)[0], "score": score}
