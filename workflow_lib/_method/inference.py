"""Agreement with labels, and tests and intervals over independent units such as patients."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy

from workflow_lib._base.types import Floats, Ints, Mask

# Among a few units of unequal size, a 95% interval is wrong on one side up to 1 time in 17.
STRICT_LEVEL = 0.975

_FEWEST_FOR_OWN_VARIANCE = 3
_MOST_LEFT_OUT = 100
_NORMAL_KURTOSIS = 3
_MEASURES = ("f_score", "precision", "recall")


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
        """The two-sided p-value against a true value of 0."""
        with np.errstate(divide="ignore"):
            t = abs(self.value) / np.sqrt(self.variance) if self.value else 0
        return float(2 * scipy.special.stdtr(self.freedom, -t))


def mean_difference(first: pd.Series, second: pd.Series, others: list[pd.Series]) -> Estimate:
    """The second group's mean minus the first's. Each holds one value a unit, indexed by unit.

    This is the t-test for partly overlapping samples (Derrick, Toher and White 2017): paired if
    all units recur, Welch's if none does. If a group is too small to estimate its own variance,
    the variance is pooled. If both are small, the pool includes the ``others``.
    """
    value, sizes = second.mean() - first.mean(), np.array([len(first), len(second)])
    if not sizes.all():
        return Estimate(np.nan)
    shared = first.index.intersection(second.index)
    if len(shared) == sizes.max() > 1:
        return Estimate(value, (second - first).var() / len(shared), len(shared) - 1)
    if sizes.min() < _FEWEST_FOR_OWN_VARIANCE:
        pool = [first, second, *(others if sizes.max() <= _FEWEST_FOR_OWN_VARIANCE else [])]
        pool = [group for group in pool if len(group)]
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
    """The slope of the least-squares line through independent points."""
    line = scipy.stats.linregress(x, y)
    return Estimate(line.slope, line.stderr**2, len(x) - 2) if len(x) > 2 else Estimate(line.slope)


def holm(p: Floats) -> Floats:
    """Correct p-values for multiple testing by Holm's method. NaN stands for no test."""
    corrected = np.array(p, dtype=float)
    tested = np.isfinite(corrected)
    if tested.sum() > 1:
        from statsmodels.stats.multitest import multipletests  # This imports scipy.stats, slowly.

        corrected[tested] = multipletests(corrected[tested], method="holm")[1]
    return corrected


class Scale(NamedTuple):
    """A transformation that makes a statistic's errors about symmetric, and its inverse."""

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
        """Without two units, the cells are the units. Over 100 units are left out in batches."""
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
        return cells.sum() - np.append(0.0, np.bincount(self.groups[cells], minlength=self.size))

    def correlation(self, x: Floats, y: Floats) -> Floats:
        """Pearson's correlation."""
        kept = (self.groups != group for group in range(-1, self.size))
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.array([np.corrcoef(x[cells], y[cells])[0, 1] for cells in kept])

    def f_score(self, called: Mask, positive: Mask) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return 2 * self.count(called & positive) / (self.count(called) + self.count(positive))

    def auc(self, score: Floats, positive: Mask) -> Floats:
        """Count each unit's wins over each other unit once, instead of sorting for each unit."""
        ranks = np.unique(score, return_inverse=True)[1]
        negatives, positives = counts = np.zeros((2, len(score), self.size))
        np.add.at(counts, (positive.astype(int), ranks, self.groups), 1)
        wins = positives.T @ (negatives.cumsum(axis=0) - negatives / 2)  # A tie is half a win.
        kept = wins.sum() - np.append(0, wins.sum(axis=0) + wins.sum(axis=1) - wins.diagonal())
        with np.errstate(divide="ignore", invalid="ignore"):
            return kept / (self.count(positive) * self.count(~positive))


def jackknife_interval(
    name: str, values: Floats, scale: Scale, level: float = STRICT_LEVEL, variance: float = 0
) -> dict[str, float]:
    """The columns `name_low` and `name_high`. ``variance`` adds error from other sources."""
    whole, *_ = values = scale.onto(values)
    squares, size = (values[1:] - whole) ** 2, len(values) - 1
    # If a few large units make most of the variance, it has fewer degrees of freedom.
    freedom = size - 1
    if squares.any():
        freedom = min(freedom, _NORMAL_KURTOSIS * squares.sum() ** 2 / np.sum(squares**2) - 1)
    estimate = Estimate(whole, squares.sum() * (size - 1) / size + variance, freedom)
    low, high = scale.back(np.array(estimate.interval(level)))
    return {f"{name}_low": float(low), f"{name}_high": float(high)}


def plural(unit: object) -> str:
    """The plural of a column's name, such as "patients" for `patient_id`."""
    name = re.sub(r"(?<=.)([ _.-]id|[ _.-]?I[Dd]|s)$", "", str(unit))
    if name.endswith(("mouse", "Mouse")):
        return f"{name.removesuffix('ouse')}ice"
    if re.search("[^aeiou]y$", name):
        return f"{name.removesuffix('y')}ies"
    return name + ("es" if name.endswith(("ch", "sh", "x", "s")) else "s")


class Confusion(NamedTuple):
    true_positive: int
    false_positive: int
    false_negative: int
    true_negative: int

    @classmethod
    def of(cls, called: Mask, positive: Mask) -> "Confusion":
        kinds = [called & positive, called & ~positive, ~called & positive, ~called & ~positive]
        return cls(*(int(kind.sum()) for kind in kinds))

    def measures(self) -> dict[str, float]:
        """Precision, recall and the standard F-score; each is 0 where nothing is found."""
        return dict(zip(_MEASURES, _measures(*self[:3]).tolist(), strict=True))

    def intervals(self, draws: int, seed: int) -> dict[str, float]:
        """The 95% intervals of the measures, from a bootstrap of the cells."""
        interval = scipy.stats.bootstrap(
            [np.repeat(np.arange(4), self)],
            lambda kinds, axis: _measures(*(np.sum(kinds == kind, axis) for kind in range(3))),
            n_resamples=draws,
            batch=100,
            method="percentile",
            rng=seed,
        ).confidence_interval
        return {
            f"{name}_{end}": float(getattr(interval, end)[index])
            for index, name in enumerate(_MEASURES)
            for end in ("low", "high")
        }


def auc(score: Floats, positive: Mask) -> float:
    """The area under the ROC curve. An area under 0.5 is reported as it is, never flipped."""
    from sklearn.metrics import roc_auc_score  # This takes a second, and many jobs never need it.

    return float(roc_auc_score(positive, score))


def called_positive(labels: Ints, components: int) -> Mask:
    """A mixture calls its highest component positive, without seeing any label."""
    return labels == max(components - 1, 1)


def best_mapping(clusters: Ints, positive: Mask) -> Mask:
    """Label two clusters in the better of the two ways, and more by each one's majority."""
    names, members = np.unique(clusters, return_inverse=True)
    if len(names) == 2:
        mappings = [members == 0, members == 1]
        return max(mappings, key=lambda one: Confusion.of(one, positive).measures()["f_score"])
    return (np.bincount(members, positive) > np.bincount(members) / 2)[members]


def _measures(found: Any, false_alarms: Any, missed: Any) -> Floats:
    totals = [found + (false_alarms + missed) / 2, found + false_alarms, found + missed]
    return found / np.maximum(totals, 1)
