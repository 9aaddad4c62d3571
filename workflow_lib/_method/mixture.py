"""A one-dimensional Gaussian mixture, its components ordered by mean."""

import warnings
from dataclasses import dataclass
from functools import cache
from typing import Literal, TypeAlias

import numpy as np
from threadpoolctl import ThreadpoolController

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Floats, Ints

Components: TypeAlias = int | Literal["bic"]
MOST_COMPONENTS_BY_BIC = 6


@dataclass(frozen=True)
class Mixture:
    weights: Floats
    means: Floats
    deviations: Floats

    def log_densities(self, values: Floats) -> Floats:
        """ln(c_j f_j), a row a value and a column a component."""
        z = (values[:, None] - self.means) / self.deviations
        return np.log(self.weights / self.deviations) - (z**2 + np.log(2 * np.pi)) / 2

    def assign(self, values: Floats) -> tuple[Ints, Floats]:
        """Each value's most probable component, and that component's probability."""
        log_densities = self.log_densities(values)
        relative = np.exp(log_densities - log_densities.max(axis=1, keepdims=True))
        return log_densities.argmax(axis=1), 1 / relative.sum(axis=1)

    def boundaries(self) -> list[float]:
        """Where the class changes, between each two neighbouring means that have such a point."""
        found = []
        for low in range(len(self.means) - 1):
            grid = np.linspace(self.means[low], self.means[low + 1], 10_001)
            higher_wins = self.log_densities(grid).argmax(axis=1) > low
            if higher_wins[-1] and not higher_wins[0]:
                found.append(float(grid[higher_wins.argmax()]))
        return found

    def bic(self, values: Floats) -> float:
        log_likelihood = np.logaddexp.reduce(self.log_densities(values), axis=1).sum()
        return float((3 * len(self.means) - 1) * np.log(len(values)) - 2 * log_likelihood)

    def class_names(self) -> list[str]:
        count = len(self.means)
        if count == 1:
            return ["single"]
        middle = ["middle"] if count == 3 else [f"middle{rank}" for rank in range(1, count - 1)]
        return ["low", *middle, "high"]

    def to_dict(self) -> dict[str, list[float]]:
        return {name: values.tolist() for name, values in vars(self).items()}

    @classmethod
    def from_dict(cls, stored: dict[str, list[float]]) -> "Mixture":
        return cls(**{name: np.asarray(values, dtype=float) for name, values in stored.items()})


def fit_mixture(
    values: Floats, components: Components, seed: int, *, equal_widths: bool = False
) -> Mixture:
    """Fit scikit-learn's mixture with its defaults; for "bic", the size with the lowest BIC.

    BIC always compares free widths, or it would spend components on imitating a wide one.
    """
    distinct = len(np.unique(values))
    needed = 2 if components == "bic" else components
    if distinct < needed:
        raise InputError(
            f"The {len(values):,} cells have only {distinct} distinct score(s), too few for "
            f"{needed} classes. Are the cells identical, or are there very few genes?"
        )
    if components != "bic":
        return _fit(values, components, seed, equal_widths)
    # Three values a component, or BIC rewards a spike on every single value.
    most = min(MOST_COMPONENTS_BY_BIC, max(distinct // 3, 1))
    candidates = [_fit(values, count, seed) for count in range(1, most + 1)]
    return min(candidates, key=lambda mixture: mixture.bic(values))


def _fit(values: Floats, components: int, seed: int, equal_widths: bool = False) -> Mixture:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    # Threads would change the order of the sums, and only slow a fit this small.
    with _thread_pools().limit(limits=1), warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # overlap is reported by diagnostics
        widths = "tied" if equal_widths else "full"
        fitted = GaussianMixture(components, covariance_type=widths, random_state=seed)
        fitted.fit(values.reshape(-1, 1))
    order = np.argsort(fitted.means_.ravel())
    deviations = np.broadcast_to(np.sqrt(fitted.covariances_.ravel()), components)
    return Mixture(fitted.weights_[order], fitted.means_.ravel()[order], deviations[order])


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
