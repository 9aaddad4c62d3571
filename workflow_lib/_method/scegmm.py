"""scEGMM: choose a reference, score the cells against it, and classify the scores."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._method import diagnostics
from workflow_lib._method.cnv.calls import ANEUPLOID, DIPLOID
from workflow_lib._method.cnv.model import CopyNumber
from workflow_lib._method.mixture import Mixture, fit_mixture
from workflow_lib._method.rcsa import require_varied_cells, run_rcsa
from workflow_lib._method.reference import Reference, Scores
from workflow_lib._method.robust import robust_reference
from workflow_lib._method.settings import Settings


@dataclass(frozen=True)
class Classes:
    mixture: Mixture
    labels: Ints
    probability: Floats
    warnings: list[str]
    class_warnings: list[str]  # These warnings concern nothing but the classes.


def select_reference(X: Csr, settings: Settings) -> Reference:
    """Find a reference in a checked matrix, from its expression alone."""
    if settings.method == "robust":
        require_varied_cells(X, settings)
        return robust_reference(X, settings)
    found = run_rcsa(X, settings)
    reference = Reference(
        found.reference,
        "intrinsic",
        cell_count=float(1 / np.sum(found.weights**2)),
        stop_reason=found.stop_reason,
        iterations=found.iterations,
    )
    return replace(reference, warnings=(*diagnostics.orientation_warnings(X, reference, settings),))


def given_reference(profile: Floats, settings: Settings, cells: int | None = None) -> Reference:
    if settings.method != "paper":
        raise InputError(
            f"The {settings.method} method finds its own reference, so it cannot take one. "
            "Leave out the reference, or use the method 'paper'."
        )
    return Reference(profile, "given", cell_count=cells)


def diploid_reference(found: CopyNumber) -> Reference:
    """The diploid cells' mean, with the aneuploid cells' as the contrast."""
    if (mean := found.mean(DIPLOID)) is None:
        return Reference(found.overall_mean, "overall", copy_number=found).with_warning(
            "No cell was called diploid, so the entropies are measured from the mean of all cells, "
            "and high entropy does not mean malignant. The calls do not depend on this."
        )
    cells = int(found.cells[DIPLOID])
    return Reference(mean, "diploid", found.mean(ANEUPLOID), cells, copy_number=found)


def classify(
    scores: Scores, reference: Reference, settings: Settings, mixture: Mixture | None = None
) -> Classes:
    """Classify by a mixture fitted to the scores, or by a saved one."""
    mixture = mixture or _mixture_for(scores, reference, settings)
    labels, probability = mixture.assign(scores.score)
    of_classes = list(diagnostics.class_warnings(scores, mixture, reference))
    of_calls = reference.copy_number.warnings if reference.copy_number else []
    warnings = [*of_calls, *reference.warnings, *of_classes]
    warnings += diagnostics.reference_warnings(reference)
    if reference.origin in ("intrinsic", "robust"):  # These warn only of reversed classes.
        of_classes = [*reference.warnings, *of_classes]
    return Classes(mixture, labels, probability, warnings, of_classes)


def _mixture_for(scores: Scores, reference: Reference, settings: Settings) -> Mixture:
    """Entropies get free widths, as in the paper. Differences of two entropies get equal widths.

    With free widths, one uniform normal type can take the low component for itself. With equal
    widths, a varied tumour can be cut in two. So cnv keeps the fit that agrees best with its calls.
    """
    fit = partial(fit_mixture, scores.score, settings.components, settings.seed)
    if reference.contrast is None or scores.call is None:
        return fit(equal_widths=reference.contrast is not None)
    aneuploid = scores.call == ANEUPLOID
    return max(
        (fit(equal_widths=True), fit(equal_widths=False)),
        key=lambda mixture: np.sum((mixture.assign(scores.score)[0] > 0) == aneuploid),
    )
