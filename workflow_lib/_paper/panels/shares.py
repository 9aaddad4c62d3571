"""Each method's AUC as the share of positive cells is varied by resampling."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Ints, Mask
from workflow_lib._method.inference import auc
from workflow_lib._method.settings import Settings
from workflow_lib._paper.outcomes import scegmm_outcome
from workflow_lib._paper.panels.labelled import LabelledCells

_FEWEST_OF_A_LABEL = 3


def share_table(
    labelled: LabelledCells,
    settings: Settings,
    genome: str | None,
    *,
    values: Sequence[float],
    draws: int,
    cells: int,
) -> pd.DataFrame:
    """Labels choose the cells of each resample and grade the result; the methods never see them."""
    methods = ["paper", "robust"] if labelled.inferred else ["paper", "robust", "cnv"]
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
    cells: LabelledCells, samples: list[Ints], settings: Settings, genome: str | None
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
