"""Entropy by an ordered column, as in Fig. 2a and 2c: the table, and what it shows in words."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import scipy  # which loads `special` only on use

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Floats, Ints
from workflow_lib._data.selection import grouped, unit_column, units_of
from workflow_lib._method.inference import holm
from workflow_lib._study.trend_comparison import Change, Groups, Key

_LEVEL = 0.05
_MOST_NAMED = 6
# Each group is compared with its split's first group, and with the first split of its own group.
_COMPARISONS = ("change", "split_change")


def trend_of(
    obs: pd.DataFrame,
    entropy: Floats,
    detected: Ints,
    order: Mapping[str, Any],
    split: Mapping[str, Any] | None,
    *,
    axis: str,
    where: str,
    sample_key: str | None = None,
) -> pd.DataFrame:
    """A row a group. Tests are across the values of `unit_column`, or else across cells."""
    unit = unit_column(obs, sample_key, order, split)
    cells = grouped_cells(obs, entropy, order, split, where, detected, unit)
    return trend_table(cells, order, axis, unit)


def grouped_cells(
    obs: pd.DataFrame,
    entropy: Floats,
    order: Mapping[str, Any],
    split: Mapping[str, Any] | None,
    where: str,
    detected: Ints,
    unit: str | None,
) -> pd.DataFrame:
    """Every cell, with NaN for a group or split that is not shown."""
    blank = pd.Categorical.from_codes(np.zeros(len(obs), dtype=int), [""])
    return pd.DataFrame(
        {
            "cell": obs.index,
            "group": grouped(obs, order, where=f"{where}.order"),
            "split": grouped(obs, split, where=f"{where}.split") if split else blank,
            "scentropy": entropy,
            "detected_genes": detected,
            "unit": blank if unit is None else units_of(obs, unit, where=f"{where}.order.unit"),
        }
    )


def trend_table(
    cells: pd.DataFrame, order: Mapping[str, Any], axis: str, unit: str | None
) -> pd.DataFrame:
    if not (cells["group"].notna() & cells["split"].notna()).any():
        raise InputError("No cell is in both an `order` group and a `split` group. Check `values`.")
    groups, positions = Groups(cells), cells["group"].cat.categories
    table = pd.DataFrame(
        {"split": split, "group": group, "position": positions.get_loc(group)}
        | median_summary(rows["scentropy"].to_numpy())
        | {"group_axis": str(order.get("title", order["column"])), "axis": axis}
        | {"simulated": False}
        | _depth(rows)
        | {"unit": "cell" if unit is None else str(unit)}
        | _units(groups, (split, group))
        for (split, group), rows in groups.cells.items()
    )
    first_group = table.groupby("split")["group"].transform("first")
    first_split = table.groupby("group")["split"].transform("first")
    starts = [
        list(zip(table["split"], first_group, strict=True)),
        list(zip(first_split, table["group"], strict=True)),
    ]
    for name, keys in zip(_COMPARISONS[: min(table["split"].nunique(), 2)], starts, strict=False):
        table = table.join(_tests(groups, keys, name))
    return table


def trend_findings(table: pd.DataFrame) -> list[str]:
    """What differs, whether that survives depth, and what the tests took as independent."""
    findings = []
    for split, rows in table.groupby("split", sort=False):
        first, scope = rows["group"].iloc[0], f"{split}: " if split else ""
        findings += _compared(rows[1:], "change", f"{scope}against {first}")
        if split != (first_split := table["split"].iloc[0]):
            shared = rows.dropna(subset="split_change")
            findings += _compared(shared, "split_change", f"{split} against {first_split}")
    by_depth = table.sort_values("detected_genes", kind="stable")
    fewest, most = (
        f"{row['detected_genes']:,.0f} ({', '.join(filter(None, [row['split'], row['group']]))})"
        for row in (by_depth.iloc[0], by_depth.iloc[-1])
    )
    if len(table) > 1:
        findings.append(f"The groups' median detected genes run from {fewest} to {most}.")
    if table["unit"].iloc[0] != "cell":
        counts = f"{table['units'].min()} to {table['units'].max()}"
        counts = counts if table["units"].nunique() > 1 else table["units"].max()
        basis = (
            f"Tests take each '{table['unit'].iloc[0]}' as independent ({counts} a group), and are "
            "paired where one recurs. `order.unit` can name another column, such as the patient."
        )
    else:
        basis = (
            "Tests are across cells, which overstates the evidence if cells share a patient or "
            "sample. Name that column in `order.unit`."
        )
    return [*findings, basis]


def median_summary(values: Floats) -> dict[str, Any]:
    """The median's interval is a pair of order statistics, exact for any distribution.

    Under six cells even the whole range covers less than 95%, which `coverage` shows.
    """
    ordered, count = np.sort(values), len(values)
    # The rank lies about sqrt(count) below the middle.
    ranks = np.arange(max(count // 2 - 2 * int(np.sqrt(count)) - 2, 0), count // 2 + 1)
    below = scipy.special.bdtr(ranks, count, 0.5)
    at = max(int(np.searchsorted(below, 0.025, side="right")) - 1, 0)
    lower_quartile, median, upper_quartile = np.quantile(ordered, [0.25, 0.5, 0.75])
    return {
        "n": count,
        "median": median,
        "median_low": ordered[ranks[at]],
        "median_high": ordered[-1 - ranks[at]],
        "coverage": 1 - 2 * below[at],
        "lower_quartile": lower_quartile,
        "upper_quartile": upper_quartile,
    }


def _depth(cells: pd.DataFrame) -> dict[str, Any]:
    lower, median, upper = cells["detected_genes"].quantile([0.25, 0.5, 0.75])
    return {
        "detected_genes": median,
        "detected_lower_quartile": lower,
        "detected_upper_quartile": upper,
        "adjusted_median": cells["adjusted"].median(),
    }


def _units(groups: Groups, key: Key) -> dict[str, Any]:
    entropy = groups.units[key]["scentropy"]
    if not groups.has_units:
        return {"units": len(entropy), "unit_medians": ""}
    medians = json.dumps(entropy.round(6).to_dict(), ensure_ascii=False)
    return {"units": len(entropy), "unit_medians": medians}


def _tests(groups: Groups, starts: list[Key], name: str) -> pd.DataFrame:
    changes: dict[int, Change] = {
        row: groups.change(start, end)
        for row, (start, end) in enumerate(zip(starts, groups.cells, strict=True))
        if start != end
    }
    columns: dict[str, Any] = {}
    for prefix, estimates in [
        (name, [change.raw for change in changes.values()]),
        (f"adjusted_{name}", [change.adjusted for change in changes.values()]),
    ]:
        columns |= {
            prefix: [each.value for each in estimates],
            f"{prefix}_low": [each.interval()[0] for each in estimates],
            f"{prefix}_high": [each.interval()[1] for each in estimates],
            f"{prefix}_p": holm(np.array([each.p for each in estimates])),
        }
    kept = np.array([change.keeps_its_size for change in changes.values()], dtype=bool)
    survives = np.where(kept & (columns[f"adjusted_{name}_p"] < _LEVEL), "yes", "no")
    verdicts = pd.Series(np.where(columns[f"{name}_p"] < _LEVEL, survives, "n/a"), list(changes))
    table = pd.DataFrame(columns, list(changes), dtype=float).reindex(range(len(starts)))
    return table.assign(
        **{f"{name}_survives_depth": verdicts.reindex(table.index, fill_value="n/a")}
    )


def _compared(rows: pd.DataFrame, name: str, scope: str) -> list[str]:
    if rows.empty:
        return []
    scope = scope.replace("against", "Against", 1) if scope.startswith("against ") else scope
    if rows[f"{name}_p"].isna().all():
        return [f"{scope}, nothing can be tested: no group has a second '{rows['unit'].iloc[0]}'."]
    verdicts = rows[f"{name}_survives_depth"]
    clear = rows[verdicts != "n/a"]
    if clear.empty:
        return [f"{scope}, no group's entropy differs beyond noise."]
    listed = [
        f"{'higher' if row[name] > 0 else 'lower'} in {row['group']} "
        f"({row[name]:+.2g}, p = {max(row[f'{name}_p'], 1e-300):.1g})"
        for row in clear.to_dict("records")
    ]
    lost = rows.loc[verdicts == "no", "group"].tolist()
    if not lost:
        depth = "This survives allowing for depth."
    elif len(lost) == len(clear):
        depth = "This does not survive allowing for depth: detected genes may explain it."
    else:
        depth = f"This survives allowing for depth, except in {_some(lost)}."
    return [f"{scope}, entropy is {_some(listed)}. {depth}"]


def _some(items: list[str]) -> str:
    rest = len(items) - _MOST_NAMED
    return ", ".join(items[:_MOST_NAMED]) + (f" and {rest} more" if rest > 0 else "")
