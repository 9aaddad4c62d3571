"""A result in AnnData's terms, the same for `tl.scegmm` and for scored.h5ad."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from workflow_lib._method.scegmm import ScegmmResult

FORMAT_VERSION = 1


def obs_columns(result: ScegmmResult) -> dict[str, Any]:
    return {
        "scentropy": result.entropy,
        "scegmm_score": result.score,
        "scegmm_class": pd.Categorical.from_codes(result.labels, result.classes, ordered=True),
        "scegmm_probability": result.probability,
    }


def var_columns(result: ScegmmResult, scored: pd.Index, genes: pd.Index) -> dict[str, Any]:
    """NaN marks a gene that a saved reference lacks."""
    profile = pd.Series(result.reference, index=scored)
    return {"scegmm_reference": (profile if scored is genes else profile.reindex(genes)).to_numpy()}


def uns_entry(result: ScegmmResult) -> dict[str, Any]:
    reference = result._reference
    return {
        "format_version": FORMAT_VERSION,
        "params": asdict(result._settings),
        "mixture": result._mixture.to_dict(),
        "reference": reference.origin,
        "stop_reason": reference.stop_reason or "",
        "iterations": reference.iterations,
        "warnings": list(result.warnings),
    }
