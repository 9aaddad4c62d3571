"""Save a reference, open one, and score new cells with it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from workflow_lib._api.checks import as_matrix, warn_of
from workflow_lib._api.result import ScegmmResult, logged_dataset, public
from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Floats
from workflow_lib._data.model import Model, gene_names
from workflow_lib._method.matrix import checked
from workflow_lib._read.reference import read_model
from workflow_lib._study.result import Result
from workflow_lib._study.scoring import reuse_model, score_shard
from workflow_lib._write.reference import write_model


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
        # The caller has normalized these, so what they once were is no ground for a warning.
        model = reuse_model(replace(self._model, scale="log"), dataset, genome)
        return public(Result.of(dataset, model, score_shard(dataset, model), genome))


def model_of(owner: SavedReference | ScegmmResult) -> Model:
    """The one way behind the public objects, for the other public calls."""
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
