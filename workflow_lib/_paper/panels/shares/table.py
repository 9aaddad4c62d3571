from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Floats, Ints, Mask
from workflow_lib._data.dataset import Dataset
from workflow_lib._method.cnv.genome import Genome
from workflow_lib._method.evaluation import auc
from workflow_lib._method.reference import score_cells
from workflow_lib._method.scegmm import select_reference
from workflow_lib._method.settings import Settings
from workflow_lib._paper.copy_number import by_copy_number
from workflow_lib._paper.panels.labelled import LabelledCells
from workflow_lib._read.genome import place_genes

_FEWEST_OF_A_LABEL = 3


def share_table(
    labelled: LabelledCells,
    settings: Settings,
    positions: str | None,
    *,
    values: Sequence[float],
    draws: int,
    cells: int,
) -> pd.DataFrame:
    """Labels choose the cells of each resample and grade the result; the methods never see them."""
    methods = ["paper", "robust"] if labelled.inferred else ["paper", "robust", "cnv"]
    genome, rows, abstained = None, [], []
    if "cnv" in methods:
        with suppress(InputError):  # Fig. 2g's note gives the reason
            genome = place_genes(labelled.dataset.genes, labelled.dataset.var, positions)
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
    cells: LabelledCells, samples: list[Ints], settings: Settings, genome: Genome | None
) -> pd.DataFrame:
    """A resample that is too small, or that the method refuses, is not counted among the draws."""
    trials = []
    for sample in samples:
        positive = cells.labels.positive[sample]
        if np.bincount(positive, minlength=2).min() < _FEWEST_OF_A_LABEL:
            continue
        with suppress(InputError):
            score, warned = _scored(cells.unlabelled(sample), settings, genome)
            trials.append((np.nan if score is None else auc(score, positive), warned))
    return pd.DataFrame(trials, columns=["auc", "warned"], dtype=float)


def _scored(
    cells: Dataset, settings: Settings, genome: Genome | None
) -> tuple[Floats | None, bool]:
    """The score, None if the method abstains; and whether it warned of its orientation."""
    if settings.method == "cnv":
        if genome is None:
            raise InputError("The genes have no positions.")
        found = by_copy_number(cells, genome, settings)
        return found["score"] if found["clusters"].any() else None, False
    X = cells.load()
    reference = select_reference(X, settings)
    warned = any("orientation" in warning for warning in reference.warnings)
    return score_cells(X, reference, settings).score, warned
