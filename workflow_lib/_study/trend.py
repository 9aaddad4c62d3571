"""Entropy by an ordered column, as in Fig. 2a and 2c."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtr

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Floats
from workflow_lib._data.selection import grouped


def grouped_cells(
    obs: pd.DataFrame,
    entropy: Floats,
    order: Mapping[str, Any],
    split: Mapping[str, Any] | None,
    where: str,
) -> pd.DataFrame:
    """Every cell, with NaN for a group or split that is not shown."""
    unsplit = pd.Categorical.from_codes(np.zeros(len(obs), dtype=int), [""])
    return pd.DataFrame(
        {
            "cell": obs.index,
            "group": grouped(obs, order, where=f"{where}.order"),
            "split": grouped(obs, split, where=f"{where}.split") if split else unsplit,
            "scentropy": entropy,
        }
    )


def trend_table(cells: pd.DataFrame, order: Mapping[str, Any], axis: str) -> pd.DataFrame:
    groups = cells["group"].cat.categories
    rows = [
        {"split": split, "group": group, "position": groups.get_loc(group)}
        | _summary(np.sort(values))
        for (split, group), values in cells.groupby(["split", "group"], observed=True)["scentropy"]
    ]
    if not rows:
        raise InputError("No cell is in both an `order` group and a `split` group. Check `values`.")
    return pd.DataFrame(rows).assign(group_axis=str(order.get("title", order["column"])), axis=axis)


def _summary(ordered: Floats) -> dict[str, float]:
    """The median's interval is a pair of order statistics, exact for any distribution.

    Under six cells even the whole range covers less than 95%, which `coverage` shows.
    """
    count = len(ordered)
    below = bdtr(np.arange(count), count, 0.5)
    rank = max(int(np.searchsorted(below, 0.025, side="right")) - 1, 0)
    lower_quartile, median, upper_quartile = np.quantile(ordered, [0.25, 0.5, 0.75])
    return {
        "n": count,
        "median": median,
        "median_low": ordered[rank],
        "median_high": ordered[-1 - rank],
        "coverage": 1 - 2 * below[rank],
        "lower_quartile": lower_quartile,
        "upper_quartile": upper_quartile,
    }
