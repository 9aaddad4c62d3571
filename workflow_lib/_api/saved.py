"""The result of `scegmm`, and saving its reference to score new cells with."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._api.inputs import as_matrix, logged_dataset, warn_of
from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Floats, Ints
from workflow_lib._data.model import Model, gene_names, read_model, write_model
from workflow_lib._method.matrix import checked
from workflow_lib._study.options import Options
from workflow_lib._study.pipeline import score_dataset
from workflow_lib._study.result import Result


@dataclass(frozen=True)
class ScegmmResult:
    """The result of :func:`workflow_lib.scegmm`. Arrays are in the order of the cells.

    The attributes from ``verdict`` onwards are None unless the method is ``"cnv"``.

    Attributes
    ----------
    entropy
        Each cell's entropy against the reference.
    score
        What the mixture was fitted to. It is the entropy, except that ``"robust"`` and ``"cnv"``
        subtract the entropy against the other group of cells, if there is one.
    labels, classes
        Each cell's class as a number, with 0 for the lowest, and the names of those numbers.
    probability
        The mixture's probability that the cell is in that class.
    reference
        The reference's log value for each gene.
    warnings, notes
        Reasons to distrust the result, and remarks on how it came about.
    verdict, reason
        ``"aneuploid cells found"``, ``"none found"`` or ``"undetermined"``, and why.
    cnv_call
        ``"aneuploid"``, ``"diploid"`` or ``"uncertain"`` for each cell.
    cnv_cluster, cnv_amplitude, cnv_z
        The cell's cluster, the size of that cluster's changes in log2, and their z-score.
    cnv_score
        The size of the changes that the cell itself shows, in log2.
    cnv_clone, clones
        The name of each cell's clone or ``""``, and a table of the clones' gains and losses.
    """

    entropy: Floats
    score: Floats
    labels: Ints
    probability: Floats
    classes: list[str]
    reference: Floats
    warnings: list[str]
    notes: list[str]
    _model: Model
    verdict: str | None = None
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
        notes=result.notes_with_caveat,
        _model=result.model,
        **calls,
    )


@dataclass(frozen=True)
class SavedReference:
    """A reference with its mixture and settings, from :func:`workflow_lib.load_reference`.

    Attributes
    ----------
    genes, reference
        The genes' names, and the reference's log value for each.
    scale
        What the data was before it was logged: ``"counts"``, ``"linear"`` or ``"log"``.
    """

    genes: pd.Index
    scale: str
    reference: Floats
    _model: Model

    def score(
        self, X: Any, genes: Iterable[str] | None = None, *, genome: str | Path | None = None
    ) -> ScegmmResult:
        """Classify new cells by the saved reference and mixture, and return their result.

        Parameters
        ----------
        X
            Log values of cells x genes. Another base or total is converted if the values show it.
        genes
            The columns' names, unless X is a DataFrame. Genes are matched by name.
        genome
            The file of gene positions, if the reference was made with one.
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
    """Save a result's reference, mixture and settings, to score other cells with later.

    Parameters
    ----------
    result
        What :func:`scegmm` returned.
    path
        The JSON file to write.
    genes
        The names of the columns that were scored.
    scale
        What the data was before it was logged: ``"counts"``, ``"linear"`` or ``"log"``.

    Examples
    --------
    >>> import numpy as np
    >>> import workflow_lib as wl
    >>> X = np.log2(1 + np.random.default_rng(0).poisson(2, size=(100, 500)))
    >>> genes = [f"gene{number}" for number in range(500)]
    >>> wl.save_reference(wl.scegmm(X), "reference.json", genes=genes)
    """
    if scale not in ("counts", "linear", "log"):
        raise InputError(f"scale must be 'counts', 'linear' or 'log', not {scale!r}.")
    names = gene_names(genes, len(result.reference))
    write_model(path, replace(model_of(result), genes=names, scale=scale))


def load_reference(path: str | Path) -> SavedReference:
    """Open a saved reference.

    Parameters
    ----------
    path
        A file from :func:`save_reference`, or the ``reference.json`` of any earlier run.

    Returns
    -------
    SavedReference
        Call its ``score``, or pass it to :func:`workflow_lib.tl.scegmm` as ``reference``.

    Examples
    --------
    >>> import workflow_lib as wl
    >>> saved = wl.load_reference("reference.json")
    >>> saved.score([saved.reference], genes=saved.genes).entropy
    array([0.])
    """
    model = read_model(path)
    return SavedReference(model.genes, model.scale, model.reference.profile, model)
