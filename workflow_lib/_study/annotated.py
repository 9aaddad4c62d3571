"""A result in AnnData's terms, the same for `tl.scegmm` and for scored.h5ad."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._base.types import Floats
from workflow_lib._data.dataset import Dataset
from workflow_lib._study.result import Result

FORMAT_VERSION = 1
KEY = "scegmm"
_CALL_COLUMNS = ("cnv_call", "cnv_amplitude", "cnv_z", "cnv_cluster")
_CLONE_COLUMNS = ("cnv_score", "cnv_clone")  # Results of release 0.1 lack these.
_UNPREFIXED = ("scentropy", *_CALL_COLUMNS, *_CLONE_COLUMNS)
COLUMNS = (*_UNPREFIXED, "score", "class", "probability", "detected_genes", "reference_weight")


def stored_name(name: str, key: str = KEY) -> str:
    """What a column of cells.tsv is called in obs."""
    return name if key == KEY and name in _UNPREFIXED else f"{key}_{name}"


def obs_columns(result: Result, key: str = KEY) -> dict[str, Any]:
    columns = result.columns | {"reference_weight": result.reference_weights} | result.calls
    return {stored_name(name, key): values for name, values in columns.items()}


def stale_columns(obs: pd.DataFrame, key: str = KEY) -> list[str]:
    """The copy-number columns of an earlier run, which a run with another method must not keep.

    Other tools use some of these names, so only a complete set is taken to be ours.
    """
    for columns in (*_CALL_COLUMNS, *_CLONE_COLUMNS), _CALL_COLUMNS:
        names = [stored_name(name, key) for name in columns]
        if all(name in obs for name in [stored_name("score", key), *names]):
            return names
    return []


def reference_of_genes(result: Result) -> Floats:
    """NaN marks a gene that a saved reference lacks."""
    profile = pd.Series(result.model.reference.profile, index=result.model.genes)
    return profile.reindex(result.dataset.genes).to_numpy()


def ratios_name(obsm: Mapping[str, Any], uns: Mapping[str, Any], key: str = KEY) -> str:
    """The log2 ratios go to obsm["X_NAME"] and uns["NAME"]. Another tool's are never replaced."""
    record, matrix = uns.get("cnv"), obsm.get("X_cnv")
    is_ours = isinstance(record, Mapping) and {"bins", "baseline"} <= record.keys()
    if is_ours and matrix is not None:
        is_ours = isinstance(matrix, np.ndarray) and matrix.shape[1:] == (len(uns["cnv"]["bins"]),)
    is_free = is_ours or (record is None and matrix is None)
    return "cnv" if key == KEY and is_free else f"{key}_cnv"


def uns_entries(result: Result, key: str = KEY) -> dict[str, Any]:
    """The entry under ``key``, and with the method cnv the one that describes the log2 ratios."""
    reference, notes = result.model.reference, [*result.notes, *result.caveats]
    entry = {
        "format_version": FORMAT_VERSION,
        "params": asdict(result.model.settings),
        "mixture": result.classes.mixture.to_dict(),
        "reference": reference.origin,
        "stop_reason": reference.stop_reason or "",
        "iterations": reference.iterations,
        "warnings": result.warnings,
        "notes": notes,
        "score_name": result.model.score_name,
        "sample_key": result.dataset.sample_key or "",
    }
    if result.copy_number is None:
        return {key: entry}
    name = ratios_name(result.dataset.obsm, result.dataset.uns, key)
    entry["cnv"] = result.copy_number.verdict | result.copy_number.tables | {"matrix": name}
    if key == KEY and name != "cnv":
        entry["notes"] = [*notes, f"The input's X_cnv was kept. The new ratios are in X_{name}."]
    return {key: entry, name: result.copy_number.ratios.uns}


def scored_dataset(result: Result) -> Dataset:
    """The log values, with the input's annotation and the result, as scored.h5ad holds them."""
    dataset = result.dataset
    obs = dataset.obs.drop(columns=stale_columns(dataset.obs)).assign(**obs_columns(result))
    var = pd.DataFrame(index=dataset.genes) if dataset.var is None else dataset.var
    var = var.assign(**{stored_name("reference"): reference_of_genes(result)})
    return replace(dataset, obs=obs, var=var)
