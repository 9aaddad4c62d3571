"""Intervals and tests over independent units: patients, embryos, or else cells."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from workflow_lib._base.types import Floats

_FEWEST_FOR_OWN_VARIANCE = 3


@dataclass(frozen=True)
class Estimate:
    """A value whose error follows Student's t. Without degrees of freedom, nothing is known."""

    value: float
    variance: float = np.nan
    freedom: float = np.nan

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        reach = stdtrit(self.freedom, (1 + level) / 2) * np.sqrt(self.variance)
        return self.value - reach, self.value + reach

    @property
    def p(self) -> float:
        """Two-sided, against 0."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return float(2 * stdtr(self.freedom, -abs(self.value) / np.sqrt(self.variance)))

    def widened(self, variance: float) -> "Estimate":
        return replace(self, variance=self.variance + variance)


def mean_difference(first: pd.Series, second: pd.Series, others: list[pd.Series]) -> Estimate:
    """The second group's mean less the first's. Each holds one value a unit, indexed by unit.

    This is the t-test for partly overlapping samples (Derrick, Toher and White 2017): paired if
    all units recur, Welch's if none does. A group too small to show its own variance gets the
    pooled one; with `others` in the pool if the two groups alone show little.
    """
    value, sizes = second.mean() - first.mean(), np.array([len(first), len(second)])
    shared = first.index.intersection(second.index)
    if len(shared) == sizes.max() > 1:
        return Estimate(value, (second - first).var() / len(shared), len(shared) - 1)
    if sizes.min() < _FEWEST_FOR_OWN_VARIANCE:
        pool = [first, second, *(others if sizes.max() <= _FEWEST_FOR_OWN_VARIANCE else [])]
        freedom = sum(len(group) - 1 for group in pool)
        squares = sum(group.var(ddof=0) * len(group) for group in pool)
        if not freedom:
            return Estimate(value)
        return Estimate(value, squares / freedom * np.sum(1 / sizes), freedom)
    errors = np.array([first.var(), second.var()]) / sizes
    if not errors.any():
        return Estimate(value, 0.0, sizes.sum() - 2)
    welch = errors.sum() ** 2 / np.sum(errors**2 / (sizes - 1))
    pairs = len(shared) if len(shared) >= _FEWEST_FOR_OWN_VARIANCE else 0
    with np.errstate(divide="ignore", invalid="ignore"):
        correlation = np.nan_to_num(first[shared].corr(second[shared])) if pairs else 0
    covariance = correlation * np.sqrt(errors.prod() / sizes.prod()) * pairs
    freedom = pairs - 1 + (welch - pairs + 1) * (1 - 2 * pairs / sizes.sum())
    return Estimate(value, errors.sum() - 2 * covariance, freedom)


def slope(x: Floats, y: Floats) -> Estimate:
    """Of the least-squares line through independent points."""
    x, y = x - x.mean(), y - y.mean()
    value, freedom = x @ y / (x @ x), len(x) - 2
    if not freedom:
        return Estimate(value)
    return Estimate(value, np.sum((y - value * x) ** 2) / freedom / (x @ x), freedom)


def holm(p: Floats) -> Floats:
    """P-values corrected for being many. NaN stands for no test."""
    order = np.argsort(p)[: np.isfinite(p).sum()]
    corrected = np.full(len(p), np.nan)
    corrected[order] = np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1)
