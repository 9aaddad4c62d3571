"""AUC as noise is added to the reference (Fig. 2h and S2), or as the positive share varies."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import roc_curve

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr, Floats, Ints, Mask
from workflow_lib._method.entropy import scentropy
from workflow_lib._method.inference import SHARE, auc, jackknife_interval
from workflow_lib._method.matrix import weighted_mean
from workflow_lib._method.settings import Settings
from workflow_lib._paper.outcomes import scegmm_outcome
from workflow_lib._paper.panels.labelled import LabelledCells
from workflow_lib._read.genome import place_genes

_ROC_SHARES = np.array([0, 0.2, 0.4, 1])  # of the largest noise: 0, 1, 2 and 5 by default
_FEWEST_OF_A_LABEL = 3


def noise_levels(largest: float, step: float) -> Floats:
    return (np.arange(int(largest / step + 1e-9) + 1) * step).round(10)


def noisy_entropies(
    X: Csr, weights: Floats | Mask, folds: Ints, levels: Floats, draws: int, settings: Settings
) -> Iterator[Sequence[Floats]]:
    """For each level, the cells' entropies in each draw.

    Each fold's reference is the weighted mean of the other folds, or of all if there is only one.
    """
    members = [folds == fold for fold in np.unique(folds)]
    parts = [(own, X[own], weighted_mean(X, weights * (own.all() | ~own))) for own in members]

    def entropies(noise: Floats) -> Floats:
        entropy = np.empty(X.shape[0])
        for own, cells, reference in parts:
            entropy[own] = scentropy(cells, reference + noise, bin_width=settings.bin_width)
        return entropy

    for index, sigma in enumerate(levels):
        random = np.random.default_rng([settings.seed, index])
        yield [*map(entropies, random.normal(0, sigma, (draws if sigma > 0 else 1, X.shape[1])))]


def noise_tables(
    cells: LabelledCells, levels: Floats, entropies: Iterable[Sequence[Floats]]
) -> dict[str, pd.DataFrame]:
    positive, with_curve = cells.labels.positive, set(np.rint(_ROC_SHARES * (len(levels) - 1)))
    rows, tests, curves = [], [], []
    for index, (sigma, draws) in enumerate(zip(levels, entropies, strict=True)):
        left_out = np.array([cells.jackknife.auc(entropy, positive) for entropy in draws])
        areas = left_out[:, 0]
        rows.append((sigma, areas.mean(), areas.min(), areas.max(), len(areas)))
        from_draws = SHARE.onto(areas).var() / max(len(areas) - 1, 1)
        tests.append(jackknife_interval("auc", left_out.mean(axis=0), SHARE, variance=from_draws))
        if index in with_curve:
            false_rate, true_rate, _ = roc_curve(positive, draws[0])
            rates = {"false_positive_rate": false_rate, "true_positive_rate": true_rate}
            curves.append(pd.DataFrame({"sigma": sigma, "auc": areas[0], **rates}))
    table = pd.DataFrame(rows, columns=["sigma", "auc", "auc_min", "auc_max", "draws"])
    return {"fig2h": cells.tested(table, tests), "figS2": cells.marked(pd.concat(curves))}


def share_table(
    labelled: LabelledCells,
    settings: Settings,
    genome: Any,
    *,
    values: Sequence[float],
    draws: int,
    cells: int,
) -> pd.DataFrame:
    """Labels choose the cells of each resample and grade the result; the methods never see them."""
    methods = ["paper", "robust"] if labelled.inferred else ["paper", "robust", "cnv"]
    with suppress(InputError):  # Otherwise every trial of cnv is refused in its turn.
        genome = place_genes(labelled.dataset.genes, labelled.dataset.var, genome)
    rows, abstained = [], []
    for index, share in enumerate(sorted(values)):
        random = np.random.default_rng([settings.seed, index])
        samples = [_resample(labelled.labels.positive, share, cells, random) for _ in range(draws)]
        for method in methods:
            every = _trials(labelled, samples, replace(settings, method=method), genome)
            trials = every.dropna()
            abstained.append(len(every) - len(trials))
            rows.append(
                {
                    "method": method,
                    "share": share,
                    "cells": len(samples[0]),
                    "draws": len(trials),
                    "auc": trials["auc"].median() if len(trials) else np.nan,
                    "auc_tenth_percentile": trials["auc"].quantile(0.1),
                    "auc_min": trials["auc"].min(),
                    "auc_max": trials["auc"].max(),
                    "inverted": (trials["auc"] < 0.5).sum(),
                    "inverted_without_warning": len(trials.query("auc < 0.5 and warned == 0")),
                }
            )
    table = pd.DataFrame(rows).assign(positive=labelled.labels.positive_name)
    return labelled.marked(table).assign(abstained=abstained)


def _resample(positive: Mask, share: float, most: int, random: np.random.Generator) -> Ints:
    """As many cells as this share allows, without replacement."""
    total = int(min(most, positive.sum() / share, (~positive).sum() / (1 - share)))
    count = round(total * share)
    groups = [(np.flatnonzero(positive), count), (np.flatnonzero(~positive), total - count)]
    return np.sort(np.concatenate([random.permutation(group)[:size] for group, size in groups]))


def _trials(
    cells: LabelledCells, samples: list[Ints], settings: Settings, genome: Any
) -> pd.DataFrame:
    """A resample that is too small, or that the method refuses, is not counted among the draws."""
    trials = []
    for sample in samples:
        positive = cells.labels.positive[sample]
        if np.bincount(positive, minlength=2).min() < _FEWEST_OF_A_LABEL:
            continue
        with suppress(InputError):  # The note in Fig. 2g gives the reason.
            outcome = scegmm_outcome(cells.unlabelled(sample), settings, genome)
            abstains = settings.method == "cnv" and not outcome["clusters"].any()
            area = np.nan if abstains else auc(outcome["score"], positive)
            trials.append((area, "orientation" in outcome["warnings"]))
    return pd.DataFrame(trials, columns=["auc", "warned"], dtype=float)
