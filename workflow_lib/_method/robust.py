"""A reference that does not depend on which population is the majority.

The cells are split in two, and the less disordered group is the reference. To read the other as
malignant assumes that malignant cells are the more disordered: that they spread their expression
over more genes and levels. That fails where a normal type is as rich or is sequenced deeper.
"""

import math

import numpy as np

from workflow_lib._base.types import Csr
from workflow_lib._method.evaluation import auc
from workflow_lib._method.matrix import weighted_mean
from workflow_lib._method.reference import Reference
from workflow_lib._method.settings import Settings
from workflow_lib._method.splits import Search, high_cells, search_splits

_SEARCHED_CELLS = 1_000  # the search is quadratic in these; all else is linear in the cells
_LEAST_SHARE_MORE_DISORDERED = 0.7
_MOST_CORRELATION = 0.9
_RIVAL_MERIT = 0.5


def robust_reference(X: Csr, settings: Settings) -> Reference:
    """The means of the low and the high group of a checked matrix, as profile and contrast."""
    search = search_splits(X, settings, _SEARCHED_CELLS)
    if len(search.rows) == _SEARCHED_CELLS:
        cells, high = X, high_cells(X, search)
    else:
        cells, high = search.cells, search.splits[0].high
    return Reference(
        weighted_mean(cells, ~high),
        "robust",
        contrast=weighted_mean(cells, high),
        cell_count=int(np.sum(~high)),
        warnings=tuple(_warnings(search)),
    )


def _warnings(search: Search) -> list[str]:
    doubt = _doubt(search)
    if doubt is None:
        return []
    return [
        f"The opposite orientation cannot be ruled out: {doubt}. Check the classes against marker "
        "genes, or use the method 'cnv'."
    ]


def _doubt(search: Search) -> str | None:
    best, *others = search.splits
    high_count, low_count = best.high.sum(), np.sum(~best.high)
    share = auc(search.disorder, best.high)
    by_chance = math.sqrt((high_count + low_count + 1) / (12 * high_count * low_count))
    if share < max(_LEAST_SHARE_MORE_DISORDERED, 0.5 + 2 * by_chance):
        return (
            f"of the pairs from {high_count} high and {low_count} low cells, the high cell is the "
            f"more disordered in {share:.0%}, which is weak evidence"
        )
    if best.correlation > _MOST_CORRELATION:
        return (
            f"the low and the high group correlate at {best.correlation:.2f}, so they may be parts "
            "of one population"
        )
    for rival in others:
        is_reversed = rival.high[best.high].mean() < rival.high[~best.high].mean()
        if is_reversed and rival.merit > _RIVAL_MERIT * best.merit:
            return f"another start reverses it with {rival.merit / best.merit:.0%} of the merit"
    return None
