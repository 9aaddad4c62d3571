"""The result of `scegmm`, and saving its reference to score new cells with."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._api.matrices import as_matrix, logged_dataset, warn_of
from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Floats, Ints
from workflow_lib._data.model import Model, gene_names, read_model, write_model
from workflow_lib._method.matrix import checked
from workflow_lib._study.options import Options
from workflow_lib._study.pipeline import score_dataset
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
    cnv_score: Floats | None = None
    cnv_clone: Any = None
    clones: pd.DataFrame | None = None


def public(result: Result) -> ScegmmResult:
    found = result.copy_number
    calls: dict[str, Any] = {name: np.asarray(values) for name, values in result.calls.items()}
    if found:
        calls["cnv_clone"] = np.asarray(calls["cnv_clone"], dtype=object)
        calls["cnv_clone"][pd.isna(calls["cnv_clone"])] = ""
        calls |= {name: found.verdict[name] for name in ("verdict", "reason")}
        calls["clones"] = found.clone_table
    return ScegmmResult(
        entropy=result.scores.entropy,
        score=result.scores.score,
        labels=result.classes.labels,
        probability=result.classes.probability,
        classes=result.classes.mixture.class_names(),
        reference=result.model.reference.profile,
        warnings=result.warnings,
        notes=[*result.notes, *result.caveats],
        _model=result.model,
        **calls,
    )


@dataclass(frozen=True)
class SavedReference:
    genes: pd.Index
    scale: str  # of the data before normalization; the reference itself is always logged
    reference: Floats
    _model: Model

    def score(
        self, X: Any, genes: Iterable[str] | None = None, *, genome: str | Path | None = None
    ) -> ScegmmResult:
        """Classify new cells (log scale) by the saved reference and mixture.

        Genes are matched by name: a DataFrame's columns, or else ``genes``. Logs of another base
        or total are converted, where the values show it.
        """
        matrix = checked(as_matrix(X))
        names = gene_names(getattr(X, "columns", None) if genes is None else genes, matrix.shape[1])
        dataset = logged_dataset(matrix, names, warn_of(matrix, X, names))
        # The caller has normalized these values, so the scale that they once had does not matter.
        options = Options(saved=replace(self._model, scale="log"), genome=genome)
        return public(score_dataset(dataset, options))


def model_of(owner: SavedReference | ScegmmResult) -> Model:
    """The model behind a public object, which the other public calls need."""
    return owner._model  # noqa: SLF001


def save_reference(
    result: ScegmmResult, path: str | Path, *, genes: Iterable[str], scale: str = "log"
) -> None:
    """Save the reference and mixture of :func:`scegmm`'s result as JSON.

    Parameters
    ----------
    genes
        The names of the columns that were scored.
    scale
        What the data was before it was logged: ``"counts"``, ``"linear"`` or ``"log"``.
    """
    if scale not in ("counts", "linear", "log"):
        raise InputError(f"scale must be 'counts', 'linear' or 'log', not {scale!r}.")
    names = gene_names(genes, len(result.reference))
    write_model(path, replace(model_of(result), genes=names, scale=scale))


def load_reference(path: str | Path) -> SavedReference:
    """Open a saved reference. It has ``genes``, ``reference``, ``scale`` and ``score(X)``."""
    model = read_model(path)
    return SavedReference(model.genes, model.scale, model.reference.profile, model)
