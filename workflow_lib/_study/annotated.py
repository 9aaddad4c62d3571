"""A result in AnnData's terms, the same for `tl.scegmm` and for scored.h5ad."""

from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from workflow_lib._data.dataset import Dataset
from workflow_lib._study.result import Result

FORMAT_VERSION = 1
KEY = "scegmm"
_UNPREFIXED = ("scentropy", "cnv_call", "cnv_amplitude", "cnv_z", "cnv_cluster")


def stored_name(name: str, key: str = KEY) -> str:
    """What a column of cells.tsv is called in obs."""
    return name if key == KEY and name in _UNPREFIXED else f"{key}_{name}"


def obs_columns(result: Result, key: str = KEY) -> dict[str, Any]:
    columns = {
        "scentropy": result.scores.entropy,
        "score": result.scores.score,
        "class": result.class_of_cells,
        "probability": result.classes.probability,
        "detected_genes": result.scores.detected,
        **result.calls,
    }
    return {stored_name(name, key): values for name, values in columns.items()}


def stale_columns(obs: pd.DataFrame, key: str = KEY) -> list[str]:
    """The copy-number columns of an earlier run, which a run with another method must not keep."""
    names = [stored_name(name, key) for name in _UNPREFIXED[1:]]
    return names if all(name in obs for name in [stored_name("score", key), *names]) else []


def reference_of_genes(result: Result) -> Any:
    """NaN marks a gene that a saved reference lacks."""
    scored, genes = result.model.genes, result.dataset.genes
    profile = pd.Series(result.model.reference.profile, index=scored)
    return (profile if scored.equals(genes) else profile.reindex(genes)).to_numpy()


def uns_entry(result: Result) -> dict[str, Any]:
    reference = result.model.reference
    entry = {
        "format_version": FORMAT_VERSION,
        "params": asdict(result.model.settings),
        "mixture": result.classes.mixture.to_dict(),
        "reference": reference.origin,
        "stop_reason": reference.stop_reason or "",
        "iterations": reference.iterations,
        "warnings": result.warnings,
        "notes": result.notes,
        "score_name": result.model.score_name,
        "sample_key": result.dataset.sample_key or "",
    }
    if verdict := result.verdict:
        tables = result.copy_number_tables.items()
        entry["cnv"] = verdict | {name.removeprefix("cnv_"): table for name, table in tables}
    return entry


def scored_dataset(result: Result) -> Dataset:
    """The log values, with the input's annotation and the result: what scored.h5ad holds."""
    dataset = result.dataset
    obs = dataset.obs.drop(columns=stale_columns(dataset.obs)).assign(**obs_columns(result))
    var = pd.DataFrame(index=dataset.genes) if dataset.var is None else dataset.var
    var = var.assign(**{stored_name("reference"): reference_of_genes(result)})
    return replace(dataset, obs=obs, var=var)
