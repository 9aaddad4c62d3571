"""The public calls on a matrix of log values. They warn of one that does not look like it."""

import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._api.matrices import as_matrix, logged_dataset, warn_of
from workflow_lib._api.saved import ScegmmResult, public
from workflow_lib._base.errors import InputError
from workflow_lib._base.text import made_unique
from workflow_lib._base.types import Floats, Mask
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

    Parameters
    ----------
    X
        Cells x genes on a log scale: a NumPy array, a SciPy sparse matrix or a DataFrame.
    reference
        One value a gene, on the same scale. A Series is matched to a DataFrame's columns by name.
    bin_width
        Width of the histogram's bins, which are centred on its multiples. No value is dropped.
    base
        Base of the logarithm: e gives nats, 2 gives bits.

    Returns
    -------
    One entropy a cell.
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
    """Find the intrinsic reference: a mean of the cells, weighted toward low entropy.

    Parameters
    ----------
    X
        Cells x genes on a log scale: a NumPy array, a SciPy sparse matrix or a DataFrame.
    components, seed
        Size and seed of the Gaussian mixture that is fitted each round.
    bin_width, base
        As in :func:`scentropy`.
    stop_rule, tolerance
        Stop when the mean squared change of the ``"reference"`` (or of the ``"weights"``, as the
        paper prints it) is under the tolerance.
    max_rounds
        The cap on rounds.

    Returns
    -------
    An object with ``reference`` (one value a gene), ``weights`` (one a cell, summing to 1),
    ``iterations``, ``changes`` (one a round) and ``stop_reason``: ``"converged"``, ``"settled"``
    into jitter, or ``"capped"``. ``converged`` is false only for the last.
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
    """Classify cells by a Gaussian mixture of their entropies.

    Parameters
    ----------
    X
        Cells x genes on a log scale: a NumPy array, a SciPy sparse matrix or a DataFrame.
    reference
        One value a gene. By default the method finds its own, without labels.
    components
        The number of classes, or ``"bic"`` to choose it.
    method
        ``"cnv"`` finds aneuploid cells by copy number, or says that there are none: use it for
        tumours. ``"paper"`` takes RCSA's reference, which settles on the majority of the cells,
        and ``"robust"`` the less disordered group. Neither can tell whether any cell is malignant.
    seed
        Seeds everything random.
    bin_width, base
        As in :func:`scentropy`.
    genes
        For ``"cnv"``: the columns' symbols or Ensembl IDs, unless X is a DataFrame.
    genome
        For ``"cnv"``: a GTF or a file of gene positions. Human and mouse need none.
    normal
        For ``"cnv"``: True for each cell that is known to be normal.

    Returns
    -------
    An object with, for each cell, ``entropy``, ``score`` (what the mixture was fitted on),
    ``labels`` (0 is the lowest component) and ``probability`` (of that label); and with
    ``classes`` (the labels' names), ``reference``, ``warnings`` (reasons for distrust) and
    ``notes``. ``"cnv"`` adds ``verdict`` and ``reason``, and for each cell ``cnv_call``,
    ``cnv_amplitude``, ``cnv_z`` and ``cnv_cluster``.
    """
    settings = Settings(method, components, seed, bin_width, base)
    if method != "cnv" and not (genome is None and normal is None):
        raise InputError("genome and normal are for the method 'cnv'. Choose it, or drop them.")
    matrix = checked(as_matrix(X))
    selection.require_varied_cells(matrix, settings)
    columns = getattr(X, "columns", None)
    named = columns if genes is None else genes
    names = None if named is None else pd.Index(made_unique(list(map(str, named))), dtype=object)
    dataset = logged_dataset(matrix, names, warn_of(matrix, X, names))
    options = Options(settings=settings, genome=genome)
    if reference is not None:
        profile = entropy.as_profile(reference, matrix.shape[1], columns)
        options = replace(options, profile=profile)
    elif method == "cnv":
        gene_names(names, matrix.shape[1])
    if normal is not None:
        dataset.obs["normal"] = _known_normal(normal, matrix.shape[0])
        options = replace(options, reference={"column": "normal", "values": True})
    return public(score_dataset(dataset, options))


def _known_normal(normal: Any, cells: int) -> Mask:
    mask = np.asarray(normal)
    if mask.dtype != bool or mask.shape != (cells,) or not mask.any():
        raise InputError("normal must be True or False for each cell, and True for some.")
    return mask
