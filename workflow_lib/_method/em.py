"""Expectation-maximization in one dimension, with the start and defaults of scikit-learn.

A seed gives the fit of ``sklearn.mixture.GaussianMixture`` to rounding, which also decides exact
ties between starts. Importing that takes far longer than fitting. Nothing here uses BLAS, whose
threads would change the order of the sums.
"""

import math

import numpy as np

from workflow_lib._base.types import Floats, Ints

_MOST_EM_ROUNDS, _EM_TOLERANCE = 100, 1e-3
_MOST_LLOYD_ROUNDS, _LLOYD_TOLERANCE = 300, 1e-4
_ADDED_VARIANCE = 1e-6
_ADDED_COUNT = 10 * np.finfo(float).eps


def fit_by_em(
    values: Floats, components: int, seed: int, equal_widths: bool
) -> tuple[Floats, Floats, Floats]:
    """The weights, means and deviations of the components, in no order."""
    values = np.asarray(values, dtype=np.float64)
    clusters = _k_means(values - values.mean(), components, seed)
    fit = _maximized(values, clusters == np.arange(components)[:, None], equal_widths)
    likelihood = -math.inf
    for _ in range(_MOST_EM_ROUNDS):
        logs = log_densities(values, *fit)
        highest = logs.max(axis=0)
        shares = np.exp(logs - highest)
        totals = shares.sum(axis=0)
        fit = _maximized(values, shares / totals, equal_widths)
        before, likelihood = likelihood, np.mean(highest + np.log(totals))
        if abs(likelihood - before) < _EM_TOLERANCE:
            break
    return fit


def log_densities(values: Floats, weights: Floats, means: Floats, deviations: Floats) -> Floats:
    """ln(c_j f_j), a row a component and a column a value."""
    z = (values - means[:, None]) / deviations[:, None]
    return np.log(weights / deviations)[:, None] - (z**2 + np.log(2 * np.pi)) / 2


def _maximized(values: Floats, shares: Floats, equal_widths: bool) -> tuple[Floats, Floats, Floats]:
    counts = shares.sum(axis=1) + _ADDED_COUNT
    weights, means = counts / counts.sum(), (shares * values).sum(axis=1) / counts
    variances = (shares * (values - means[:, None]) ** 2).sum(axis=1) / counts
    if equal_widths:
        variances[:] = np.sum(weights * variances)
    return weights, means, np.sqrt(variances + _ADDED_VARIANCE)


def _k_means(values: Floats, count: int, seed: int) -> Ints:
    centres = _spread_centres(values, count, np.random.RandomState(seed))
    tolerance = _LLOYD_TOLERANCE * values.var()
    for _ in range(_MOST_LLOYD_ROUNDS):
        clusters = _nearest(values, centres)
        for empty in np.flatnonzero(np.bincount(clusters, minlength=count) == 0):
            farthest = np.abs(values - centres[clusters]).argmax()
            clusters[farthest] = empty
        sizes = np.maximum(np.bincount(clusters, minlength=count), 1)
        before, centres = centres, np.bincount(clusters, values, count) / sizes
        if np.sum((centres - before) ** 2) <= tolerance:
            break
    return _nearest(values, centres)


def _nearest(values: Floats, centres: Floats) -> Ints:
    order = np.argsort(centres)
    return order[np.searchsorted((centres[order][1:] + centres[order][:-1]) / 2, values)]


def _spread_centres(values: Floats, count: int, random: np.random.RandomState) -> Floats:
    """Greedy k-means++: each further centre is the best of a few, drawn by squared distance."""
    centres = [values[random.choice(len(values), p=np.full(len(values), 1 / len(values)))]]
    squares = (values - centres[0]) ** 2
    for _ in range(1, count):
        draws = random.uniform(size=2 + int(math.log(count))) * squares.sum()
        drawn = values[np.searchsorted(np.cumsum(squares)[:-1], draws)]
        squares_with = np.minimum(squares, (values - drawn[:, None]) ** 2)
        best = squares_with.sum(axis=1).argmin()
        centres.append(drawn[best])
        squares = squares_with[best]
    return np.array(centres)
