"""The public calls on a matrix of log values, their result, and saved references."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._api.inputs import as_mask, as_matrix, logged_dataset, unique_names, warn_of
from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Floats, Ints
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.model import Model, gene_names, read_model, write_model
from workflow_lib._method import entropy
from workflow_lib._method import rcsa as selection
from workflow_lib._method.matrix import checked
from workflow_lib._method.mixture import Components
from workflow_lib._method.settings import Settings
from workflow_lib._study.options import Options
from workflow_lib._study.pipeline import score_dataset


def scentropy(X: Any, reference: Any, *, bin_width: float = 0.01, base: float = math.e) -> Floats:
    """Return the entropy of each cell against a reference.

    It is the entropy of the histogram of the cell's differences from the reference, over all
    genes. Higher entropy means that the cell is less like the reference.

    Parameters
    ----------
    X
        Log expression values, with a row for each cell and a column for each gene. It can be a
        NumPy array, a SciPy sparse matrix or a DataFrame.
    reference
        One log value for each gene. A Series is matched to a DataFrame's columns by name.
    bin_width
        The width of the histogram's bins, which are centred on its multiples.
    base
        The base of the entropy's logarithm: e gives nats, and 2 gives bits.

    Examples
    --------
    The first cell equals the reference. The second differs from it by four different amounts.

    >>> import workflow_lib as wl
    >>> wl.scentropy([[1, 1, 1, 1], [1, 2, 3, 4]], reference=[1, 1, 1, 1], base=2)
    array([0., 2.])
    """
    matrix = as_matrix(X)
    profile = entropy.as_profile(reference, matrix.shape[1], getattr(X, "columns", None))
    values = entropy.scentropy(matrix, profile, bin_width=bin_width, base=base)
    warn_of(matrix, X)
    return values


def rcsa(
    X: Any,
    *,
    components: int = 2,
    seed: int = 0,
    bin_width: float = 0.01,
    base: float = math.e,
    stop_rule: str = "reference",
    tolerance: float = 1e-6,
    max_rounds: int = 100,
) -> selection.RcsaResult:
    """Find a reference among the cells themselves, by the paper's algorithm RCSA.

    The reference is a weighted mean of the cells. Each round scores the cells against it, and
    gives more weight to those of low entropy. It usually settles on the most common kind of cell.

    Parameters
    ----------
    X, bin_width, base
        As in :func:`scentropy`. X holds log values, with a row for each cell.
    components, seed
        The number of components and the seed of the Gaussian mixture that each round fits.
    stop_rule, tolerance
        The search stops when the mean squared change of the ``"reference"``, or of the
        ``"weights"`` as the paper prints it, falls below the tolerance.
    max_rounds
        The search stops after this many rounds in any case.

    Examples
    --------
    >>> import numpy as np
    >>> import workflow_lib as wl
    >>> X = np.log2(1 + np.random.default_rng(0).poisson(2, size=(100, 500)))
    >>> found = wl.rcsa(X)
    >>> found.reference.shape, found.weights.shape
    ((500,), (100,))
    """
    settings = Settings(
        "paper", components, seed, bin_width, base, stop_rule, tolerance, max_rounds
    )
    matrix = checked(as_matrix(X))
    found = selection.run_rcsa(matrix, settings)
    warn_of(matrix, X)
    return found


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


def scegmm(
    X: Any,
    reference: Any = None,
    *,
    components: Components = 2,
    method: str = "paper",
    seed: int = 0,
    bin_width: float = 0.01,
    base: float = math.e,
    genes: Iterable[str] | None = None,
    genome: str | Path | None = None,
    normal: Any = None,
) -> ScegmmResult:
    """Give each cell an entropy, and classify the cells by a Gaussian mixture (scEGMM).

    The values are scored as they are given. If they do not look like log values of cells, a
    warning says so. The result is a ``ScegmmResult``. For an AnnData, use
    :func:`workflow_lib.tl.scegmm`.

    Parameters
    ----------
    X, bin_width, base
        As in :func:`scentropy`. X holds log values, with a row for each cell.
    reference
        One log value for each gene. By default the method finds its own, without labels.
    components
        The number of classes, or ``"bic"`` to choose it from the data.
    method
        Use ``"cnv"`` for tumours. It finds the aneuploid cells and their clones by copy number,
        and takes the diploid cells as the reference. ``"paper"`` takes the reference of
        :func:`rcsa`, and ``"robust"`` the less disordered of two groups of cells. These two find
        it in a seeded sample of at most 20,000 cells, and cannot tell whether any is malignant.
    seed
        The seed of every random choice.
    genes
        The genes' symbols or Ensembl IDs, which ``"cnv"`` needs unless X is a DataFrame.
    genome
        A GTF or a file of gene positions, which ``"cnv"`` needs except for human and mouse.
    normal
        For ``"cnv"``, a boolean array that is True for the cells that are known to be normal.

    Examples
    --------
    >>> import numpy as np
    >>> import workflow_lib as wl
    >>> X = np.log2(1 + np.random.default_rng(0).poisson(2, size=(100, 500)))
    >>> X[:20] += np.random.default_rng(1).random((20, 500))  # These cells are more disordered.
    >>> result = wl.scegmm(X, reference=X[20:].mean(axis=0))
    >>> result.classes, np.bincount(result.labels)
    (['low', 'high'], array([80, 20]))
    """
    settings = Settings(method, components, seed, bin_width, base)
    if method != "cnv" and not (genome is None and normal is None):
        raise InputError("genome and normal are for the method 'cnv'. Choose it, or drop them.")
    matrix = checked(as_matrix(X))
    selection.require_varied_cells(matrix, settings)
    columns = getattr(X, "columns", None)
    named = columns if genes is None else genes
    names = None if named is None else unique_names(named)
    dataset = logged_dataset(matrix, names, warn_of(matrix, X, names))
    options = Options(settings=settings, genome=genome)
    if reference is not None:
        profile = entropy.as_profile(reference, matrix.shape[1], columns)
        options = replace(options, profile=profile)
    elif method == "cnv":
        gene_names(names, matrix.shape[1])
    if normal is not None:
        dataset.obs["normal"] = as_mask(normal, matrix.shape[0], "normal")
        options = replace(options, reference={"column": "normal", "values": True})
    return _scored(dataset, options)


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
        return _scored(dataset, options)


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
    write_model(path, replace(result._model, genes=names, scale=scale))  # noqa: SLF001


def load_reference(path: str | Path) -> SavedReference:
    """Open a saved reference, for its own ``score`` or for :func:`workflow_lib.tl.scegmm`.

    Parameters
    ----------
    path
        A file from :func:`save_reference`, or the ``reference.json`` of any earlier run.

    Examples
    --------
    >>> import workflow_lib as wl
    >>> saved = wl.load_reference("reference.json")
    >>> saved.score([saved.reference], genes=saved.genes).entropy
    array([0.])
    """
    model = read_model(path)
    return SavedReference(model.genes, model.scale, model.reference.profile, model)


def _scored(dataset: Dataset, options: Options) -> ScegmmResult:
    result = score_dataset(dataset, options)
    calls: dict[str, Any] = {name: np.asarray(values) for name, values in result.calls.items()}
    if found := result.copy_number:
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
