"""Compare groups' entropies over their units, as they are and with depth allowed for."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._base.types import Floats
from workflow_lib._method.inference import Estimate, holm, mean_difference, slope

Key = tuple[str, str]  # a split, and a group

LEVEL = 0.05
FEWEST_UNITS = 3  # A test needs this many in each group.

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
        return _keeps_its_size(self.raw.value, self.adjusted.value)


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
        if not self.has_units:
            return cells.assign(scentropy_error=0, adjusted_error=0)
        by_unit = cells.groupby("unit", observed=True)
        errors = (by_unit[["scentropy", "adjusted"]].sem() ** 2).add_suffix("_error")
        return by_unit[["scentropy", "adjusted", *_DEPTH_TERMS]].median().join(errors)

    def change(self, start: Key, end: Key) -> Change:
        others = [rows for key, rows in self.units.items() if key not in (start, end)]
        first, second = self.units[start], self.units[end]
        raw, adjusted = (
            mean_difference(first[name], second[name], [rows[name] for rows in others])
            for name in ("scentropy", "adjusted")
        )
        gap = second[_DEPTH_TERMS].mean() - first[_DEPTH_TERMS].mean()
        return Change(raw, self._with_curve_error(adjusted, gap.to_numpy()))

    def tests(self, start: Key, end: Key) -> dict[str, Estimate]:
        """The change as `compared` takes it, under the prefixes of its columns."""
        if start not in self.units or end not in self.units:
            return {"": Estimate(np.nan), "adjusted_": Estimate(np.nan)}
        change, both = self.change(start, end), [self.units[start], self.units[end]]
        return {
            "": testable(change.raw, [each["scentropy_error"] for each in both]),
            "adjusted_": testable(change.adjusted, [each["adjusted_error"] for each in both]),
        }

    def unit_medians(self, key: Key) -> str:
        by_unit = self.cells[key].groupby("unit", observed=True)["scentropy"]
        return as_json(by_unit.median()) if self.has_units else ""

    def change_per_step(self, keys: Sequence[Key]) -> Change:
        """The slope through groups that share no unit."""
        units = pd.concat([self.units[key].assign(step=step) for step, key in enumerate(keys)])
        raw, adjusted, *gap = (
            slope(units["step"].to_numpy(), units[name].to_numpy())
            for name in ("scentropy", "adjusted", *_DEPTH_TERMS)
        )
        return Change(raw, self._with_curve_error(adjusted, np.array([each.value for each in gap])))

    def _with_curve_error(self, adjusted: Estimate, depth_gap: Floats) -> Estimate:
        error = float(depth_gap @ self._curve_covariance @ depth_gap)
        return replace(adjusted, variance=adjusted.variance + error)


def testable(change: Estimate, errors: Sequence[pd.Series]) -> Estimate:
    """Withhold the test from too few units. ``errors`` are the variances of each group's units.

    A few units can agree by chance, so the variance is at least what their own cells would cause.
    """
    if min(map(len, errors)) < FEWEST_UNITS:
        return Estimate(change.value)
    from_cells = sum(each.sum() / len(each) ** 2 for each in errors)
    return replace(change, variance=max(change.variance, from_cells))


def comparisons_in(table: pd.DataFrame) -> list[str]:
    """`change` starts from a split's first group, and `split_change` from a group's first split."""
    return [name for name in ("change", "split_change") if f"{name}_from" in table]


def compared(table: pd.DataFrame, test: Callable[[Key, Key], dict[str, Estimate]]) -> pd.DataFrame:
    """Test each row against the rows that it starts from. The p-values are not yet corrected."""
    found: list[dict[str, float]] = [{} for _ in range(len(table))]
    for name in comparisons_in(table):
        for columns, row in zip(found, table.to_dict("records"), strict=True):
            end, base = (row["split"], row["group"]), row[f"{name}_from"]
            start = (row["split"], base) if name == "change" else (base, row["group"])
            for prefix, change in test(start, end).items():
                change = Estimate(np.nan) if start == end else change
                names = [prefix + name + ending for ending in ("", "_low", "_high", "_p")]
                columns |= zip(names, [change.value, *change.interval(), change.p], strict=True)
    return pd.DataFrame(found)


def corrected(table: pd.DataFrame, families: int) -> pd.DataFrame:
    """Correct the p-values, and judge which of the clear changes survive allowing for depth.

    Each column of p-values is one of the ``families`` of tests, which share the error rate equally.
    """
    for name in table.filter(regex="_p$"):
        table[name] = np.minimum(families * holm(table[name].to_numpy(float)), 1)
    for name in comparisons_in(table):
        survives = _keeps_its_size(table[name], table[f"adjusted_{name}"])
        survives &= table[f"adjusted_{name}_p"] < LEVEL
        table[f"{name}_survives_depth"] = verdicts(table, name, survives)
    return table


def verdicts(table: pd.DataFrame, name: str, survives: pd.Series) -> pd.Series:
    """The answer "yes" or "no" for each clear change, and "n/a" for the other rows."""
    answers = survives.map({True: "yes", False: "no"}).reindex(table.index, fill_value="n/a")
    return answers.where(table[f"{name}_p"] < LEVEL, "n/a")


def as_json(by_unit: pd.Series) -> str:
    return json.dumps(by_unit.round(6).to_dict(), ensure_ascii=False)


def _keeps_its_size(raw: Any, adjusted: Any) -> Any:
    return adjusted * raw > _LEAST_SHARE_KEPT * raw**2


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
