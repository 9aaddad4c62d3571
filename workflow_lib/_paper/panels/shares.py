"""AUC of both methods as the share of positive cells is varied by resampling."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr, Ints, Mask
from workflow_lib._method.evaluation import auc
from workflow_lib._method.reference import score_cells
from workflow_lib._method.scegmm import select_reference
from workflow_lib._method.settings import METHODS, Settings

_FEWEST_OF_A_LABEL = 3


def share_table(
    X: Csr, positive: Mask, settings: Settings, *, values: Sequence[float], draws: int, cells: int
) -> pd.DataFrame:
    """Labels choose the cells of each resample and grade the result; the methods never see them."""
    rows = []
    for index, share in enumerate(sorted(values)):
        random = np.random.default_rng([settings.seed, index])
        samples = [_resample(positive, share, cells, random) for _ in range(draws)]
        for method in METHODS:
            trials = _trials(X, positive, samples, replace(settings, method=method))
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
    return pd.DataFrame(rows)


def _resample(positive: Mask, share: float, most: int, random: np.random.Generator) -> Ints:
    """As many cells as this share allows, without replacement."""
    total = int(min(most, positive.sum() / share, (~positive).sum() / (1 - share)))
    count = round(total * share)
    groups = [(np.flatnonzero(positive), count), (np.flatnonzero(~positive), total - count)]
    return np.sort(np.concatenate([random.permutation(group)[:size] for group, size in groups]))


def _trials(X: Csr, positive: Mask, samples: list[Ints], settings: Settings) -> pd.DataFrame:
    """A resample that is too small, or that the method refuses, is not counted among the draws."""
    trials = []
    for sample in samples:
        if np.bincount(positive[sample], minlength=2).min() < _FEWEST_OF_A_LABEL:
            continue
        with suppress(InputError):
            subset = X[sample]
            reference = select_reference(subset, settings)
            score = score_cells(subset, reference, settings).score
            warned = any("orientation" in warning for warning in reference.warnings)
            trials.append((auc(score, positive[sample]), warned))
    return pd.DataFrame(trials, columns=["auc", "warned"], dtype=float)
