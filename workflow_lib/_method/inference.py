"""Intervals and tests over independent units: patients, embryos, or else cells."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import scipy  # which loads `special` only on use

from workflow_lib._base.types import Floats, Ints, Mask

# Among a few units of unequal size, a 95% interval is wrong on one side up to 1 time in 17.
STRICT_LEVEL = 0.975

_FEWEST_FOR_OWN_VARIANCE = 3
_MOST_LEFT_OUT = 100
_NORMAL_KURTOSIS = 3


@dataclass(frozen=True)
class Estimate:
    """A value whose error follows Student's t. Without degrees of freedom, nothing is known."""

    value: float
    variance: float = np.nan
    freedom: float = np.nan

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        reach = scipy.special.stdtrit(self.freedom, (1 + level) / 2) * np.sqrt(self.variance)
        return self.value - reach, self.value + reach

    @property
    def p(self) -> float:
        """Two-sided, against 0."""
        with np.errstate(divide="ignore", invalid="ignore"):
            t = abs(self.value) / np.sqrt(self.variance)
        return float(2 * scipy.special.stdtr(self.freedom, -t))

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
    value, freedom = float(x @ y / (x @ x)), len(x) - 2
    if not freedom:
        return Estimate(value)
    return Estimate(value, float(np.sum((y - value * x) ** 2) / freedom / (x @ x)), freedom)


def holm(p: Floats) -> Floats:
    """P-values corrected for being many. NaN stands for no test."""
    order = np.argsort(p)[: np.isfinite(p).sum()]
    corrected = np.full(len(p), np.nan)
    corrected[order] = np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1)


@dataclass(frozen=True)
class Scale:
    """Where a statistic's errors are about symmetric, and the way back."""

    onto: Callable[[Floats], Floats]
    back: Callable[[Floats], Floats]


DIFFERENCE = Scale(np.asarray, lambda y: np.clip(y, -1, 1))  # of two shares
SHARE = Scale(lambda x: np.arcsin(np.sqrt(x)), lambda y: np.sin(np.clip(y, 0, np.pi / 2)) ** 2)
CORRELATION = Scale(lambda r: np.arctanh(np.clip(r, -1 + 1e-12, 1 - 1e-12)), np.tanh)


@dataclass(frozen=True)
class Jackknife:
    """Intervals from leaving out one unit at a time.

    A statistic becomes an array: its value on all cells, then its value without each unit. Sums,
    differences and medians of such arrays are such arrays, which pairs any comparison.
    """

    groups: Ints  # for each cell, from 0
    over: str  # such as "18 patients"

    @classmethod
    def of(cls, units: pd.Series | pd.Categorical, name: str | None) -> "Jackknife":
        """Under two units, the cells are the units. Very many are left out in random batches."""
        codes, distinct = pd.factorize(units)
        count = len(distinct)
        if count < 2:
            codes, count, name = np.arange(len(units)), len(units), "cell"
        batches = np.random.default_rng(0).permutation(count) % _MOST_LEFT_OUT
        return cls(batches[codes], f"{count:,} {plural(name)}")

    @property
    def size(self) -> int:
        return int(self.groups.max()) + 1

    def count(self, cells: Mask) -> Floats:
        return self._total(self.groups[cells], None)

    def correlation(self, x: Floats, y: Floats) -> Floats:
        """Pearson's."""

        def mean(values: Floats) -> Floats:
            return self._total(self.groups, values) / self._total(self.groups, None)

        x, y = x - x.mean(), y - y.mean()
        spreads = (mean(x * x) - mean(x) ** 2) * (mean(y * y) - mean(y) ** 2)
        with np.errstate(divide="ignore", invalid="ignore"):
            return (mean(x * y) - mean(x) * mean(y)) / np.sqrt(spreads)

    def f_score(self, called: Mask, positive: Mask) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return 2 * self.count(called & positive) / (self.count(called) + self.count(positive))

    def auc(self, score: Floats, positive: Mask) -> Floats:
        """Leaving out a unit removes its positives' wins and its negatives' losses."""
        ranks = np.unique(score, return_inverse=True)[1]
        own, others = self.groups[positive], self.groups[~positive]
        wins = _below(ranks[positive], ranks[~positive])
        losses = positive.sum() - _below(ranks[~positive], ranks[positive])
        by_unit = self.groups * len(score) + ranks
        within = _below(by_unit[positive], by_unit[~positive]) - _below(own - 0.5, others)
        kept = self._total(own, wins)
        kept[1:] += np.bincount(own, within, self.size) - np.bincount(others, losses, self.size)
        with np.errstate(divide="ignore", invalid="ignore"):
            return kept / (self.count(positive) * self.count(~positive))

    def _total(self, groups: Ints, weights: Floats | None) -> Floats:
        sums = np.bincount(groups, weights, self.size).astype(float)
        return sums.sum() - np.append(0, sums)


def jackknife_interval(
    name: str,
    values: Floats,
    scale: Scale,
    level: float = STRICT_LEVEL,
    variance: float = 0,
) -> dict[str, float]:
    """The columns `name_low` and `name_high`. ``variance`` is any other error, on the scale."""
    whole, *_ = values = scale.onto(values)
    squares, size = (values[1:] - whole) ** 2, len(values) - 1
    # Where a few large units make most of the variance, it is known as poorly as from a few.
    freedom = size - 1
    if squares.any():
        freedom = min(freedom, _NORMAL_KURTOSIS * squares.sum() ** 2 / np.sum(squares**2) - 1)
    estimate = Estimate(whole, squares.sum() * (size - 1) / size + variance, freedom)
    low, high = scale.back(np.array(estimate.interval(level)))
    return {f"{name}_low": float(low), f"{name}_high": float(high)}


def plural(unit: object) -> str:
    """Of a column's name."""
    name = str(unit).removesuffix("s")
    return name + ("es" if name.endswith(("ch", "sh", "x", "s")) else "s")


def _below(values: Floats | Ints, others: Floats | Ints) -> Floats:
    """How many of the others lie below each value, ties halved."""
    rising = np.sort(others)
    return (np.searchsorted(rising, values, "left") + np.searchsorted(rising, values, "right")) / 2
