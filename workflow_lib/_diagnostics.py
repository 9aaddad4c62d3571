"""Reasons to distrust a result, each with its figure and what to do next."""

import numpy as np

from workflow_lib._entropy import scentropy
from workflow_lib._mixture import Mixture
from workflow_lib._reference import Reference, Scores
from workflow_lib._robust import robust_reference
from workflow_lib._settings import Settings
from workflow_lib._types import Csr, Floats


def orientation_warnings(X: Csr, reference: Reference, settings: Settings) -> list[str]:
    other = robust_reference(X, settings)
    assert other.contrast is not None
    own, low, high = (
        scentropy(X, profile, bin_width=settings.bin_width)
        for profile in (reference.profile, other.profile, other.contrast)
    )
    if np.cov(own, low - high)[0, 1] >= 0:
        return []
    return ["Another start finds the opposite orientation. Try the method 'robust'."]


def result_warnings(scores: Scores, mixture: Mixture, reference: Reference) -> list[str]:
    if reference.stop_reason != "capped":
        return []
    return [f"RCSA did not settle in {reference.iterations} rounds. Raise max_rounds."]


def is_bimodal(mixture: Mixture, values: Floats) -> bool:
    grid = np.linspace(values.min(), values.max(), 1001)
    density = np.logaddexp.reduce(mixture.log_densities(grid), axis=1)
    return bool(np.any(np.diff(np.sign(np.diff(density))) > 0))
