"""What `scegmm` and a saved reference return."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._data.dataset import Dataset, RowsInMemory
from workflow_lib._data.model import Model
from workflow_lib._data.scale import FEWEST_GENES_OF_A_TRANSCRIPTOME
from workflow_lib._data.units import units_of
from workflow_lib._study.result import Result


@dataclass(frozen=True)
class ScegmmResult:
    entropy: Floats
    score: Floats
    labels: Ints
    probability: Floats
    classes: list[str]
    reference: Floats
    warnings: list[str]
    notes: list[str]
    _model: Model
    verdict: str | None = None  # this and the rest are for the method cnv
    reason: str | None = None
    cnv_call: Any = None
    cnv_amplitude: Floats | None = None
    cnv_z: Floats | None = None
    cnv_cluster: Ints | None = None


def public(result: Result) -> ScegmmResult:
    found = result.model.reference.copy_number
    calls: dict[str, Any] = {name: np.asarray(values) for name, values in result.calls.items()}
    return ScegmmResult(
        entropy=result.scores.entropy,
        score=result.scores.score,
        labels=result.classes.labels,
        probability=result.classes.probability,
        classes=result.classes.mixture.class_names(),
        reference=result.model.reference.profile,
        warnings=result.warnings,
        notes=result.notes,
        _model=result.model,
        verdict=None if found is None else found.verdict,
        reason=None if found is None else found.reason,
        **calls,
    )


def logged_dataset(matrix: Csr, genes: pd.Index | None, warnings: Sequence[str]) -> Dataset:
    """A checked matrix of log values, as the stages take it."""
    return Dataset(
        rows=RowsInMemory(matrix),
        obs=pd.DataFrame(index=pd.RangeIndex(matrix.shape[0])),
        genes=pd.RangeIndex(matrix.shape[1]) if genes is None else genes,
        scale="log",
        units=units_of(matrix),
        whole_transcriptome=matrix.shape[1] >= FEWEST_GENES_OF_A_TRANSCRIPTOME,
        warnings=tuple(warnings),
    )
