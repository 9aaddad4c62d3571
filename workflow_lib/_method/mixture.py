"""A one-dimensional Gaussian mixture, its components ordered by mean."""

import warnings
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from workflow_lib._base.errors import InputError
from workflow_lib._base.threads import one_thread
from workflow_lib._base.types import Floats, Ints

Components: TypeAlias = int | Literal["bic"]
MOST_COMPONENTS_BY_BIC = 6
_MOST_FITTED_SCORES = 200_000  # More would take seconds and hardly move the fit.


@dataclass(frozen=True)
class Mixture:
    weights: Floats
    means: Floats
    deviations: Floats

    def log_densities(self, values: Floats) -> Floats:
        """The log of each component's weighted density (columns) at each value (rows)."""
        z = (values[:, None] - self.means) / self.deviations
        return np.log(self.weights / self.deviations) - (z**2 + np.log(2 * np.pi)) / 2

    def assign(self, values: Floats) -> tuple[Ints, Floats]:
        """Each value's most probable component, and that component's probability."""
        logs = self.log_densities(values)
        relative = np.exp(logs - logs.max(axis=1, keepdims=True))
        return logs.argmax(axis=1), 1 / relative.sum(axis=1)

    def closeness_to_lowest(self, values: Floats) -> Floats:
        """Each value's density under the lowest component, as a share of the highest such."""
        log_density = self.log_densities(values)[:, 0]
        return np.exp(log_density - log_density.max())

    def boundaries(self) -> list[float]:
        """The scores between neighbouring means at which the class changes."""
        found = []
        for low in range(len(self.means) - 1):
            grid = np.linspace(self.means[low], self.means[low + 1], 10_001)
            higher_wins = self.log_densities(grid).argmax(axis=1) > low
            if higher_wins[-1] and not higher_wins[0]:
                found.append(float(grid[higher_wins.argmax()]))
        return found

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
    """Fit scikit-learn's Gaussian mixture; for "bic", with the size that has the lowest BIC.

    BIC always compares free widths, or it would spend components on imitating a wide one.
    """
    # scikit-learn takes a second to import, which jobs that only apply a mixture are spared.
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    if len(values) > _MOST_FITTED_SCORES:
        values = np.random.default_rng(seed).choice(values, _MOST_FITTED_SCORES, replace=False)
    distinct = len(np.unique(values))
    needed = 2 if components == "bic" else components
    if distinct < needed:
        raise InputError(
            f"The {len(values):,} cells have only {distinct} distinct score(s), too few for "
            f"{needed} classes. Are the cells identical, or are there very few genes?"
        )
    # With under three values a component, BIC would reward a spike on every single value.
    most = min(MOST_COMPONENTS_BY_BIC, max(distinct // 3, 1))
    sizes = range(1, most + 1) if components == "bic" else [components]
    widths = "tied" if equal_widths and components != "bic" else "full"
    column = np.asarray(values, dtype=np.float64)[:, None]
    with one_thread(), warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        fits = [GaussianMixture(n, covariance_type=widths, random_state=seed) for n in sizes]
        best = min(fits, key=lambda fit: fit.fit(column).bic(column))
    order = np.argsort(best.means_.ravel())
    deviations = np.sqrt(np.broadcast_to(best.covariances_.ravel(), len(order)))
    return Mixture(best.weights_[order], best.means_.ravel()[order], deviations[order])
