"""Compare groups' entropies over their units, as they are and with depth allowed for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from workflow_lib._base.types import Floats
from workflow_lib._method.inference import Estimate, mean_difference, slope

Key = tuple[str, str]  # a split, and a group

# A change must keep this share of its size at equal depth. The correction is approximate, and among
# very many cells even a small remainder would be significant.
_LEAST_SHARE_KEPT = 0.25
_RIDGE = 1e-9  # If depth does not vary within groups, this makes its effect very uncertain.
_DEPTH_TERMS = ["linear", "square"]


@dataclass(frozen=True)
class Change:
    raw: Estimate
    adjusted: Estimate

    @property
    def keeps_its_size(self) -> bool:
        return self.adjusted.value * self.raw.value > _LEAST_SHARE_KEPT * self.raw.value**2


class Groups:
    """The shown cells of `grouped_cells`, and the medians of the units that can be tested.

    Without units, each cell is one. A unit that could not be held out is not tested.
    """

    def __init__(self, cells: pd.DataFrame) -> None:
        cells = cells.dropna(subset=["split", "group"]).reset_index(drop=True)
        self.has_units = bool((cells["unit"] != "").any())
        strata = cells.groupby(["split", "group", "unit"], observed=True).ngroup()
        terms = _depth_terms(cells["detected_genes"])
        curve, self._curve_covariance = _depth_curve(terms, cells["scentropy"], strata)
        cells = cells.join(terms).assign(adjusted=cells["scentropy"] - terms @ curve)
        self.cells: dict[Key, pd.DataFrame] = dict(
            iter(cells.groupby(["split", "group"], observed=True))
        )
        self.units = {key: self._units_of(rows) for key, rows in self.cells.items()}

    def _units_of(self, cells: pd.DataFrame) -> pd.DataFrame:
        cells = cells[cells["is_held_out"]] if "is_held_out" in cells else cells
        measures = ["scentropy", "adjusted", *_DEPTH_TERMS]
        return cells.groupby("unit", observed=True)[measures].median() if self.has_units else cells

    def change(self, start: Key, end: Key) -> Change:
        others = [rows for key, rows in self.units.items() if key not in (start, end)]
        first, second = self.units[start], self.units[end]
        raw, adjusted = (
            mean_difference(first[name], second[name], [rows[name] for rows in others])
            for name in ("scentropy", "adjusted")
        )
        gap = second[_DEPTH_TERMS].mean() - first[_DEPTH_TERMS].mean()
        return Change(raw, self._with_curve_error(adjusted, gap.to_numpy()))

    def change_per_step(self, keys: Sequence[Key]) -> Change:
        """The slope through groups that share no unit."""
        units = pd.concat([self.units[key].assign(step=step) for step, key in enumerate(keys)])
        raw, adjusted, *gap = (
            slope(units["step"].to_numpy(), units[name].to_numpy())
            for name in ("scentropy", "adjusted", *_DEPTH_TERMS)
        )
        return Change(raw, self._with_curve_error(adjusted, np.array([each.value for each in gap])))

    def _with_curve_error(self, adjusted: Estimate, depth_gap: Floats) -> Estimate:
        return adjusted.widened(float(depth_gap @ self._curve_covariance @ depth_gap))


def share_change(first: pd.DataFrame, second: pd.DataFrame) -> Estimate:
    """Each row is a unit, with the `members` of a population among its `known` cells.

    The error is at least that of counting cells, even where a few units happen to agree.
    """
    change = mean_difference(first["share"], second["share"], [])
    both = pd.concat([first, second])
    share = both["members"].sum() / max(both["known"].sum(), 1)
    counting = sum((1 / each["known"] / len(each) ** 2).sum() for each in (first, second))
    return replace(change, variance=max(change.variance, share * (1 - share) * counting))


def _depth_terms(detected: pd.Series) -> pd.DataFrame:
    """The log of the detected genes and its square, both measured from the median cell."""
    level = np.log1p(detected) - np.log1p(detected.median())
    return pd.DataFrame(dict(zip(_DEPTH_TERMS, [level, level**2], strict=True)))


def _depth_curve(
    terms: pd.DataFrame, entropy: pd.Series, strata: pd.Series
) -> tuple[Floats, Floats]:
    """Regress entropy on depth within groups and units, giving coefficients and covariance.

    Fitted across groups, the curve would take a true trend for depth wherever the two coincide.
    """
    x, y = ((part - part.groupby(strata).transform("mean")).to_numpy() for part in (terms, entropy))
    inverse = np.linalg.inv(x.T @ x + _RIDGE * np.eye(x.shape[1]))
    curve = inverse @ (x.T @ y)
    freedom = len(y) - strata.nunique() - x.shape[1]
    noise = np.sum((y - x @ curve) ** 2) / freedom if freedom > 0 else np.nan
    return curve, noise * inverse
