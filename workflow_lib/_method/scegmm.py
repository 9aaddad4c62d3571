"""scEGMM: choose a reference, score the cells against it, and classify the scores."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._method.diagnostics import orientation_warnings, result_warnings
from workflow_lib._method.entropy import as_profile
from workflow_lib._method.matrix import as_csr, checked
from workflow_lib._method.mixture import Components, Mixture, fit_mixture
from workflow_lib._method.rcsa import require_varied_cells, run_rcsa
from workflow_lib._method.reference import Reference, Scores, score_cells
from workflow_lib._method.robust import robust_reference
from workflow_lib._method.settings import Settings


@dataclass(frozen=True)
class ScegmmResult:
    entropy: Floats
    score: Floats
    labels: Ints
    probability: Floats
    warnings: list[str]
    _reference: Reference
    _mixture: Mixture
    _settings: Settings

    @property
    def reference(self) -> Floats:
        return self._reference.profile

    @property
    def classes(self) -> list[str]:
        return self._mixture.class_names()


def scegmm(
    X: Any,
    reference: Any = None,
    *,
    components: Components = 2,
    method: str = "paper",
    seed: int = 0,
    bin_width: float = 0.01,
    base: float = math.e,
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
        ``"paper"`` takes RCSA's reference, which settles on the majority of the cells.
        ``"robust"`` also works where the disordered cells are the majority.
    seed
        Seeds everything random.
    bin_width, base
        As in :func:`scentropy`.

    Returns
    -------
    An object with, for each cell, ``entropy``, ``score`` (what the mixture was fitted on),
    ``labels`` (0 is the lowest component) and ``probability`` (of that label); and with
    ``classes`` (the labels' names), ``reference`` and ``warnings`` (reasons for distrust).
    """
    settings = Settings(method, components, seed, bin_width, base)
    matrix = checked(as_csr(X))
    require_varied_cells(matrix, settings)
    if reference is None:
        chosen = select_reference(matrix, settings)
    else:
        profile = as_profile(reference, matrix.shape[1], getattr(X, "columns", None))
        chosen = given_reference(profile, settings)
    return classify(score_cells(matrix, chosen, settings), chosen, settings)


def given_reference(profile: Floats, settings: Settings, cells: int | None = None) -> Reference:
    if settings.method == "robust":
        raise InputError(
            "The robust method finds its own reference, so it cannot take one. "
            "Leave out the reference, or use the method 'paper'."
        )
    return Reference(profile, "given", cell_count=cells)


def select_reference(X: Csr, settings: Settings) -> Reference:
    """Find a reference in a checked matrix, without labels."""
    require_varied_cells(X, settings)
    if settings.method == "robust":
        return robust_reference(X, settings)
    found = run_rcsa(X, settings)
    reference = Reference(
        found.reference,
        "intrinsic",
        cell_count=float(1 / np.sum(found.weights**2)),
        stop_reason=found.stop_reason,
        iterations=found.iterations,
    )
    return replace(reference, warnings=tuple(orientation_warnings(X, reference, settings)))


def classify(
    scores: Scores, reference: Reference, settings: Settings, mixture: Mixture | None = None
) -> ScegmmResult:
    """Classify by a mixture fitted to the scores, or by a saved one."""
    if mixture is None:
        # With free widths, one tight normal type takes the low component for itself, and pushes
        # the other normal types into a wide high one.
        mixture = fit_mixture(
            scores.score,
            settings.components,
            settings.seed,
            equal_widths=settings.method == "robust",
        )
    labels, probability = mixture.assign(scores.score)
    warnings = [*reference.warnings, *result_warnings(scores, mixture, reference)]
    return ScegmmResult(
        scores.entropy, scores.score, labels, probability, warnings, reference, mixture, settings
    )
