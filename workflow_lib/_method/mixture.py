"""A one-dimensional Gaussian mixture, its components ordered by mean."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Floats, Ints
from workflow_lib._method.em import fit_by_em, log_densities

Components: TypeAlias = int | Literal["bic"]
MOST_COMPONENTS_BY_BIC = 6


@dataclass(frozen=True)
class Mixture:
    weights: Floats
    means: Floats
    deviations: Floats

    def log_densities(self, values: Floats) -> Floats:
        """ln(c_j f_j), a row a value and a column a component."""
        return log_densities(values, self.weights, self.means, self.deviations).T

    def assign(self, values: Floats) -> tuple[Ints, Floats]:
        """Each value's most probable component, and that component's probability."""
        logs = self.log_densities(values)
        relative = np.exp(logs - logs.max(axis=1, keepdims=True))
        return logs.argmax(axis=1), 1 / relative.sum(axis=1)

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
    """Fit a mixture of this size; for "bic", the size with the lowest BIC.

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
    weights, means, deviations = fit_by_em(values, components, seed, equal_widths)
    order = np.argsort(means)
    return Mixture(weights[order], means[order], deviations[order])
