"""A test for a valley between two peaks, which assumes no shape for either.

Take any three intervals in order. Under one mode, however skewed, the middle one is at least as
dense as one of the other two. So a middle that is clearly thinner than both refutes one mode.
"""

import numpy as np

from workflow_lib._base.types import Floats, Ints
from workflow_lib._method.mixture import Mixture

_BINS = 20
_REACH_IN_DEVIATIONS = 2
# High, as every interval is tried: flat tails reach it in about 1 sample of 20.
LEAST_VALLEY_Z = 3.5
_HIGHEST_VALLEY = 0.8  # of a peak's density. Among a million cells any ripple is significant.


def valley_z(mixture: Mixture, values: Floats) -> float:
    """The z-score of the clearest valley against the lesser of its two peaks; 0 without one."""
    reach = _REACH_IN_DEVIATIONS * mixture.deviations
    edges = np.linspace(np.min(mixture.means - reach), np.max(mixture.means + reach), _BINS + 1)
    below = np.searchsorted(np.sort(values), edges)
    starts, stops = np.triu_indices(_BINS + 1, k=1)
    z = _shortfall(below[stops] - below[starts], stops - starts)
    left = np.max(z, axis=1, where=stops <= starts[:, None], initial=0)
    right = np.max(z, axis=1, where=starts >= stops[:, None], initial=0)
    return float(np.max(np.minimum(left, right)))


def _shortfall(counts: Ints, widths: Ints) -> Floats:
    """The likelihood-ratio z of each interval (a row) being thinner than each other (a column)."""
    valley, valley_width = counts[:, None], widths[:, None]
    density = np.maximum(valley + counts, 1) / (valley_width + widths)
    deviance = 2 * (
        valley * np.log(np.maximum(valley, 1) / (density * valley_width))
        + counts * np.log(np.maximum(counts, 1) / (density * widths))
    )
    is_thinner = valley / valley_width < _HIGHEST_VALLEY * counts / widths
    return np.sqrt(np.where(is_thinner, deviance, 0))
