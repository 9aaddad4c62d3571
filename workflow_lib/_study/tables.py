"""The tables of a result's cells, of its samples, and of the cells that were left out."""

from collections import Counter

import numpy as np
import pandas as pd

from workflow_lib._base.text import made_unique
from workflow_lib._data.dataset import Dataset
from workflow_lib._study.result import KEY, Result, stale_columns
from workflow_lib._study.trend import median_summary


def cell_table(result: Result) -> pd.DataFrame:
    dataset, labels = result.dataset, result.labels
    columns = {
        "cell": dataset.obs.index,
        **result.columns,
        **({} if labels is None else {"label": labels.names()}),
        **({"simulated": True} if dataset.simulated else {}),
        **result.calls,
        **({"sample": dataset.samples} if dataset.sample_key else {}),
    }
    return _with_annotation(pd.DataFrame(columns, copy=False), _annotation(dataset))


def sample_table(result: Result, title: str) -> pd.DataFrame:
    """``title`` names the one sample of a matrix that is not a study."""
    dataset, found = result.dataset, result.model.reference.copy_number
    samples = dataset.samples
    dropped = Counter(dataset.dropped_from.get(cell, "") for cell in dataset.dropped)
    kinds = [result.class_of_cells, *([result.calls["cnv_call"]] if found else [])]
    totals = np.full(len(samples), np.nan) if dataset.totals is None else dataset.totals
    rows = []
    for code, name in enumerate(samples.categories):
        cells = np.flatnonzero(samples.codes == code)
        row = {"sample": name or title, "cells": len(cells), "dropped": dropped[name]}
        if len(cells):
            entropy = median_summary(result.scores.entropy[cells])
            row["median_detected_genes"] = np.median(result.scores.detected[cells])
            row["median_total"] = np.median(totals[cells])
            row |= {
                f"scentropy_{key}": entropy[key] for key in ("median", "median_low", "median_high")
            }
            for kind in kinds:
                shares = np.bincount(kind.codes[cells], minlength=len(kind.categories)) / len(cells)
                row |= dict(zip("share_" + kind.categories, shares, strict=True))
        if found:
            own = found.samples.get(name)
            row["verdict"] = own.verdict if own else "undetermined"
            row["reason"] = own.reason if own else "No cell of this sample was kept."
        rows.append(row)
    table = pd.DataFrame(rows).assign(simulated=dataset.simulated)
    return _with_annotation(table, _annotation_of_samples(dataset)) if dataset.sample_key else table


def dropped_table(dataset: Dataset) -> pd.DataFrame:
    table = pd.DataFrame({"cell": [*dataset.dropped], "reason": [*dataset.dropped.values()]})
    if dataset.sample_key:
        table["sample"] = table["cell"].map(dataset.dropped_from)
    return table.assign(simulated=True) if dataset.simulated else table


def _annotation(dataset: Dataset) -> pd.DataFrame:
    """The user's own columns, without the results of an earlier run."""
    ours = [name for name in dataset.obs if name == "scentropy" or str(name).startswith(f"{KEY}_")]
    return dataset.obs.drop(columns=[*ours, *stale_columns(dataset.obs)])


def _annotation_of_samples(dataset: Dataset) -> pd.DataFrame:
    """The columns that hold one value in each sample, such as the patient or the treatment."""
    by_sample = _annotation(dataset).groupby(dataset.samples, observed=False)
    is_constant = by_sample.nunique(dropna=False).max() <= 1
    return by_sample.first().loc[:, is_constant]


def _with_annotation(table: pd.DataFrame, annotation: pd.DataFrame) -> pd.DataFrame:
    """A user's column that is named like one of ours becomes NAME-1, unless it says the same."""
    columns = list(table.items())
    for name, values in annotation.rename(columns=str).reset_index(drop=True).items():
        if name not in table or not values.astype(str).equals(table[name].astype(str)):
            columns.append((name, values))
    names, arrays = zip(*columns, strict=True)
    return pd.DataFrame(dict(zip(made_unique(names), arrays, strict=True)), copy=False)
