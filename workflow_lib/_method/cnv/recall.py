"""Recognise cells of a saved sample, so that they get its calls again however few they are."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from workflow_lib._base.types import Csr, Ints
from workflow_lib._method.cnv.calls import ANEUPLOID, DIPLOID, UNCERTAIN, Z_HINT
from workflow_lib._method.cnv.clusters import medians_by
from workflow_lib._method.cnv.judge import FOUND, NO_CLONE, NONE_FOUND, UNDETERMINED
from workflow_lib._method.cnv.sample import SampleFit

# New cells' likeness to the saved clusters, as a share of the saved cells' own. Nine in ten of the
# same patient's reach this, and most of another patient's tumour cells do not.
_ALIKE = 0.78
_CONFIRMED = 0.8


def recall(saved: Iterable[SampleFit], X: Csr, fresh: SampleFit, labels: Ints) -> SampleFit | None:
    """The likest saved sample that the cells' ``fresh`` fit does not contradict."""
    best, highest = None, _ALIKE
    for old in saved:
        nearest = old.scan(X).nearest
        if len(labels) > len(old.sizes) and np.array_equal(np.bincount(nearest), old.sizes):
            return old  # the very cells
        likeness = old.centroids.likeness(X, nearest) / old.likeness[nearest]
        if old.verdict == UNDETERMINED or np.median(likeness) <= highest:
            continue
        calls = old.call_cells(X).call
        # To lack the saved clones is no proof: another patient's tumour lacks them too.
        could_be = (fresh.calls == UNCERTAIN) & (fresh.z < Z_HINT)
        cleared = (fresh.calls == DIPLOID) | (could_be & (medians_by(labels, likeness) > _ALIKE))
        unproven = ~cleared & (medians_by(labels, calls == DIPLOID) > 0)
        aneuploid = calls[fresh.calls[labels] == ANEUPLOID] == ANEUPLOID
        if not unproven.any() and aneuploid.sum() >= _CONFIRMED * len(aneuploid):
            best, highest = _worded(old, calls), np.median(likeness)
    return best


def _worded(fit: SampleFit, calls: Ints) -> SampleFit:
    if not (calls == ANEUPLOID).any():
        return replace(fit, verdict=NONE_FOUND, reason=NO_CLONE)
    reason = f"{np.mean(calls == ANEUPLOID):.1%} of the cells belong to the saved sample's clones."
    return replace(fit, verdict=FOUND, reason=reason)
