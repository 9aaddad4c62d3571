"""scEGMM's fits to cells in memory, and the outcomes that pass between the panels' jobs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from workflow_lib._base.types import Csr, Floats, Ints, Mask
from workflow_lib._data.dataset import Dataset
from workflow_lib._method.cnv.calls import ANEUPLOID
from workflow_lib._method.entropy import scentropy
from workflow_lib._method.inference import called_positive
from workflow_lib._method.matrix import weighted_mean
from workflow_lib._method.mixture import Mixture, fit_mixture
from workflow_lib._method.rcsa import RcsaResult, run_rcsa
from workflow_lib._method.scegmm import classify
from workflow_lib._method.settings import Settings
from workflow_lib._read.records import read_arrays
from workflow_lib._study.scoring import fit_reference, score_shard
from workflow_lib._write.records import write_arrays

# `clusters`, and where the method has them a `score`, a `map` and `warnings`; or else a `refusal`.
Outcome: TypeAlias = dict[str, Any]


@dataclass(frozen=True)
class Decomposition:
    entropy: Floats
    mixture: Mixture
    weights: Floats | Mask  # each cell's weight in the reference
    folds: Ints  # Each fold was scored against the other folds. All are 0 if none was held out.

    @property
    def called(self) -> Mask:
        return called_positive(self.mixture.assign(self.entropy)[0], 2)


@dataclass(frozen=True)
class Intrinsic(Decomposition):
    rcsa: RcsaResult


def decompose(X: Csr, weights: Floats | Mask, settings: Settings) -> Decomposition:
    profile = weighted_mean(X, weights)
    entropy = scentropy(X, profile, bin_width=settings.bin_width, base=settings.base)
    mixture = fit_mixture(entropy, settings.components, settings.seed)
    return Decomposition(entropy, mixture, weights, np.zeros(len(entropy), dtype=int))


def fit_intrinsic(X: Csr, settings: Settings) -> Intrinsic:
    """The paper's method, with the rounds of RCSA that Fig. 1 shows."""
    found = run_rcsa(X, settings)
    return Intrinsic(**vars(decompose(X, found.weights, settings)), rcsa=found)


def scegmm_outcome(cells: Dataset, settings: Settings, genome: Any = None) -> Outcome:
    """Run one of our methods as a user would. For cnv, cluster 1 is the cells called aneuploid."""
    model = fit_reference(cells, settings, sample_cells=len(cells.obs), genome=genome)
    scores, found = score_shard(cells, model), model.reference.copy_number
    if found is None:
        classes = classify(scores, model.reference, settings)
        clusters, warnings = classes.labels, " ".join(classes.warnings)
    else:
        clusters = (scores.arrays()["call"] == ANEUPLOID).astype(int)
        warnings = f"{found.verdict.capitalize()}. {found.reason}"
    return {"clusters": clusters, "score": scores.score, "warnings": warnings}


def write_outcomes(path: str | Path, outcomes: Mapping[str, Outcome]) -> None:
    arrays = {
        f"{method}.{field}": value
        for method, outcome in outcomes.items()
        for field, value in outcome.items()
    }
    write_arrays(path, **arrays)


def read_outcomes(paths: Iterable[str | Path]) -> dict[str, Outcome]:
    outcomes: dict[str, Outcome] = {}
    for path in paths:
        for key, value in read_arrays(path).items():
            method, field = key.split(".")
            outcomes.setdefault(method, {})[field] = value
    return outcomes
