"""The public calls on a matrix of log values."""

import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from workflow_lib._api.inputs import as_mask, as_matrix, logged_dataset, unique_names, warn_of
from workflow_lib._api.saved import ScegmmResult, public
from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Floats
from workflow_lib._data.model import gene_names
from workflow_lib._method import entropy
from workflow_lib._method import rcsa as selection
from workflow_lib._method.matrix import checked
from workflow_lib._method.mixture import Components
from workflow_lib._method.settings import Settings
from workflow_lib._study.options import Options
from workflow_lib._study.pipeline import score_dataset


def scentropy(X: Any, reference: Any, *, bin_width: float = 0.01, base: float = math.e) -> Floats:
    """Compute the entropy of each cell against a reference.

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

    Returns
    -------
    numpy.ndarray
        The entropy of each cell.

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

    Returns
    -------
    RcsaResult
        The reference, each cell's weight in it, and how the search ended.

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
    selection.require_varied_cells(matrix, settings)
    found = selection.run_rcsa(matrix, settings)
    warn_of(matrix, X)
    return found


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
    warning says so. For an AnnData, use :func:`workflow_lib.tl.scegmm`.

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

    Returns
    -------
    ScegmmResult
        Each cell's entropy and class, any warnings, and with ``"cnv"`` the calls and clones.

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
    return public(score_dataset(dataset, options))
