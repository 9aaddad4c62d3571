"""Test whether two groups of cells differ, taking each patient or sample as one observation."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workflow_lib._base.types import Floats
from workflow_lib._method.inference import Estimate, holm, mean_difference, slope

Key = tuple[str, str]  # A split and a group name one set of cells.

LEVEL = 0.05
FEWEST_UNITS = 3  # A test needs this many in each group.

# A change must keep this share of its size at equal depth. The correction is approximate, and among
# very many cells even a small remainder would be significant.
_LEAST_SHARE_KEPT = 0.25
_RIDGE = 1e-9  # If depth does not vary within groups, this makes its effect very uncertain.
_DEPTH_TERMS = ["linear", "square"]


class Change(NamedTuple):
    raw: Estimate
    adjusted: Estimate  # This is the change at equal sequencing depth.

    @property
    def keeps_its_size(self) -> bool:
        return _keeps_its_size(self.raw.value, self.adjusted.value)


class Groups:
    """The cells of each group, and the medians of its units. Without units, each cell is one."""

    def __init__(self, cells: pd.DataFrame) -> None:
        cells = cells.dropna(subset=["split", "group"])
        self.has_units = bool((cells["unit"] != "").any())
        depth = np.log1p(cells["detected_genes"]) - np.log1p(cells["detected_genes"].median())
        cells = cells.assign(linear=depth, square=depth**2)
        curve, self._curve_covariance = _depth_curve(cells)
        cells["adjusted"] = cells["scentropy"] - cells[_DEPTH_TERMS] @ curve
        self.cells = by_key(cells)
        self.units = {key: self._units_of(rows) for key, rows in self.cells.items()}

    def change(self, start: Key, end: Key) -> Change:
        return Change(self._change("scentropy", start, end), self._change("adjusted", start, end))

    def change_per_step(self, keys: Sequence[Key]) -> Change:
        """The slope through groups that share no unit."""
        units = pd.concat([self.units[key].assign(step=step) for step, key in enumerate(keys)])
        raw, adjusted = (slope(units["step"], units[name]) for name in ("scentropy", "adjusted"))
        depth_gap = np.array([slope(units["step"], units[term]).value for term in _DEPTH_TERMS])
        return Change(raw, self._widened(adjusted, depth_gap))

    def tests(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Each row's change in entropy, as it is and at equal depth."""
        raw = compared(rows, "change", partial(self._test, "scentropy"))
        return raw.join(compared(rows, "adjusted_change", partial(self._test, "adjusted")))

    def _units_of(self, cells: pd.DataFrame) -> pd.DataFrame:
        """A unit that could not be held out is left out, so that it is never tested."""
        cells = cells[cells["is_held_out"]] if "is_held_out" in cells else cells
        if not self.has_units:
            return cells.assign(scentropy_error=0, adjusted_error=0)
        by_unit = cells.groupby("unit", observed=True)
        errors = (by_unit[["scentropy", "adjusted"]].sem() ** 2).add_suffix("_error")
        return by_unit[["scentropy", "adjusted", *_DEPTH_TERMS]].median().join(errors)

    def _test(self, measure: str, start: Key, end: Key) -> Estimate:
        if start not in self.units or end not in self.units:
            return Estimate(np.nan)
        errors = [self.units[key][f"{measure}_error"] for key in (start, end)]
        return testable(self._change(measure, start, end), errors)

    def _change(self, measure: str, start: Key, end: Key) -> Estimate:
        first, second = self.units[start], self.units[end]
        others = [units[measure] for key, units in self.units.items() if key not in (start, end)]
        change = mean_difference(first[measure], second[measure], others)
        if measure != "adjusted":
            return change
        return self._widened(change, second[_DEPTH_TERMS].mean() - first[_DEPTH_TERMS].mean())

    def _widened(self, adjusted: Estimate, depth_gap: Floats) -> Estimate:
        """Add the error of the depth curve, which grows with the groups' difference in depth."""
        error = float(depth_gap @ self._curve_covariance @ depth_gap)
        return replace(adjusted, variance=adjusted.variance + error)


def by_key(table: pd.DataFrame) -> dict[Key, pd.DataFrame]:
    return dict(iter(table.groupby(["split", "group"], observed=True)))


def compared(rows: pd.DataFrame, name: str, test: Callable[[Key, Key], Estimate]) -> pd.DataFrame:
    """Test each row's `end` against its `start`. The p-values are not yet corrected."""
    pairs = zip(rows["start"], rows["end"], strict=True)
    changes = [Estimate(np.nan) if start == end else test(start, end) for start, end in pairs]
    values = [(change.value, *change.interval(), change.p) for change in changes]
    return pd.DataFrame(values, rows.index, [name, f"{name}_low", f"{name}_high", f"{name}_p"])


def testable(change: Estimate, errors: Sequence[pd.Series]) -> Estimate:
    """Withhold the test from too few units. ``errors`` are the variances of each group's units.

    A few units can agree by chance, so the variance is at least what their own cells would cause.
    """
    if min(map(len, errors)) < FEWEST_UNITS:
        return Estimate(change.value)
    from_cells = sum(each.sum() / len(each) ** 2 for each in errors)
    return replace(change, variance=max(change.variance, from_cells))


def corrected(table: pd.DataFrame, families: int) -> pd.DataFrame:
    """Correct the p-values, and judge which of the clear changes survive allowing for depth.

    Each kind of test is one of the ``families``, which share the error rate equally.
    """
    for name in table.filter(regex="_p$"):
        table[name] = np.minimum(families * table.groupby("along")[name].transform(holm), 1)
    survives = _keeps_its_size(table["change"], table["adjusted_change"])
    survives &= table["adjusted_change_p"] < LEVEL
    return table.assign(change_survives_depth=verdicts(table, survives))


def verdicts(table: pd.DataFrame, survives: pd.Series) -> pd.Series:
    """The answer "yes" or "no" for each clear change, and "n/a" for the other rows."""
    return survives.map({True: "yes", False: "no"}).where(table["change_p"] < LEVEL).fillna("n/a")


def other_causes(table: pd.DataFrame) -> pd.Series:
    """What else may explain each row's change: "the mix of cells", "depth", or nothing."""
    causes = table["change_survives_depth"].map({"no": "depth"}).fillna("")
    by_mix = pd.Series(table.get("change_survives_mix"), table.index) == "no"
    return causes.mask(by_mix, "the mix of cells")


def side_by_side(table: pd.DataFrame) -> pd.DataFrame:
    """Give each group one row, with its comparison along the splits in `split_change` columns."""
    stored = table[table["along"] == "group"].drop(columns=["along", "start", "end"])
    of_splits = table[table["along"] == "split"].filter(like="change")
    for name in of_splits.columns if len(of_splits) else []:
        stored[name.replace("change", "split_change")] = of_splits[name].to_numpy()
    return stored.reset_index(drop=True)


def stacked(stored: pd.DataFrame) -> pd.DataFrame:
    """Undo `side_by_side`, so that each comparison has a row of its own."""
    of_splits = stored.filter(like="split_change")
    table = stored.drop(columns=of_splits.columns).assign(along="group")
    if of_splits.empty:
        return table
    of_splits = of_splits.rename(columns=lambda name: name.replace("split_change", "change"))
    return pd.concat([table, table.assign(along="split", **of_splits)], ignore_index=True)


def unit_medians(cells: pd.DataFrame) -> str:
    medians = cells.groupby("unit", observed=True)["scentropy"].median()
    return as_json(medians) if any(medians.index != "") else ""


def as_json(by_unit: pd.Series) -> str:
    return json.dumps(by_unit.round(6).to_dict(), ensure_ascii=False)


def _keeps_its_size(raw: Any, adjusted: Any) -> Any:
    return adjusted * raw > _LEAST_SHARE_KEPT * raw**2


def _depth_curve(cells: pd.DataFrame) -> tuple[Floats, Floats]:
    """Regress entropy on depth within groups and units, giving coefficients and covariance.

    Fitted across groups, the curve would take a true trend for depth wherever the two coincide.
    """
    columns = [*_DEPTH_TERMS, "scentropy"]
    strata = cells.groupby(["split", "group", "unit"], observed=True)[columns]
    centred = (cells[columns] - strata.transform("mean")).to_numpy(float)
    x, y = centred[:, :-1], centred[:, -1]
    inverse = np.linalg.inv(x.T @ x + _RIDGE * np.eye(x.shape[1]))
    curve = inverse @ (x.T @ y)
    freedom = len(y) - strata.ngroups - x.shape[1]
    noise = np.sum((y - x @ curve) ** 2) / freedom if freedom > 0 else np.nan
    return curve, noise * inverse
