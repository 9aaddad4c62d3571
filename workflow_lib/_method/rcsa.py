"""The paper's reference cell selection algorithm."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr, Floats
from workflow_lib._method.entropy import scentropy
from workflow_lib._method.matrix import cells_differ, weighted_mean
from workflow_lib._method.mixture import fit_mixture
from workflow_lib._method.settings import Settings

_CELLS_PER_COMPONENT = 2
_JITTER_ROUNDS = 6
# Jitter comes from values that hop between neighbouring bins. Larger steps are real movement.
_JITTER_BINS = 3


@dataclass(frozen=True)
class RcsaResult:
    """The result of :func:`workflow_lib.rcsa`.

    Attributes
    ----------
    reference, weights
        The reference's log value for each gene, and each cell's weight in it. The weights sum to 1.
    stop_reason, converged
        The search ``"converged"``, ``"settled"`` into small fluctuations, or was ``"capped"`` at
        the limit on rounds. ``converged`` is False only in the last case.
    iterations, changes, means
        The number of rounds, and each round's mean squared change and mixture means.
    """

    reference: Floats
    weights: Floats
    stop_reason: str
    changes: Floats
    means: Floats

    @property
    def converged(self) -> bool:
        return self.stop_reason != "capped"

    @property
    def iterations(self) -> int:
        return len(self.changes)


def run_rcsa(X: Csr, settings: Settings) -> RcsaResult:
    """Start from the mean of all cells, and reweight them towards the lowest entropies."""
    require_varied_cells(X, settings)
    weights: Floats = np.full(X.shape[0], 1 / X.shape[0])
    reference = weighted_mean(X, weights)
    recent = deque([reference], maxlen=_JITTER_ROUNDS + 1)
    changes, means, stop_reason = [], [], "capped"
    for _ in range(settings.max_rounds):
        entropy = scentropy(X, reference, bin_width=settings.bin_width, base=settings.base)
        mixture = fit_mixture(entropy, settings.selection_components, settings.seed)
        closeness = mixture.closeness_to_lowest(entropy)
        new_weights = closeness / closeness.sum()
        new_reference = weighted_mean(X, new_weights)
        by_weights = settings.stop_rule == "weights"
        step = new_weights - weights if by_weights else new_reference - reference
        changes.append(_mean_square(step))
        means.append(mixture.means)
        weights, reference = new_weights, new_reference
        recent.append(reference)
        if changes[-1] < settings.tolerance:
            stop_reason = "converged"
            break
        if len(recent) == recent.maxlen and _is_jitter(np.array(recent), settings.bin_width):
            stop_reason = "settled"
            break
    return RcsaResult(reference, weights, stop_reason, np.array(changes), np.array(means))


def require_varied_cells(X: Csr, settings: Settings) -> None:
    components = settings.selection_components
    if X.shape[0] < _CELLS_PER_COMPONENT * components:
        raise InputError(
            f"Too few cells: {X.shape[0]}, where {components} classes need at least "
            f"{_CELLS_PER_COMPONENT * components}. Check that the cells are the rows."
        )
    if not cells_differ(X):
        raise InputError(
            f"All {X.shape[0]:,} cells are identical, so there are no classes to find. "
            "Check that the right matrix or layer was passed."
        )


def _is_jitter(references: Floats, bin_width: float) -> bool:
    """Whether the last steps are small and lead nowhere.

    Steady drift over n rounds covers n steps. Jitter about a fixed point covers about one, and
    even a random walk covers the square root of n.
    """
    steps = [_mean_square(step) for step in np.diff(references, axis=0)]
    small = max(steps) < (_JITTER_BINS * bin_width) ** 2
    return small and _mean_square(references[-1] - references[0]) < 2 * float(np.median(steps))


def _mean_square(values: Floats) -> float:
    with np.errstate(over="ignore"):
        return float(np.mean(values**2))
