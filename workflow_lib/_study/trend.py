"""Entropy by an ordered column, as in Fig. 2a and 2c, and the mix of cells behind it."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import scipy

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Floats, Ints
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.selection import folded, grouped, setting_name, units_of
from workflow_lib._data.settings import Group
from workflow_lib._method.settings import Settings
from workflow_lib._study.held_out import held_out
from workflow_lib._study.populations import is_within_populations, population_table, populations_of
from workflow_lib._study.trend_comparison import (
    Groups,
    Key,
    compared,
    comparisons_in,
    corrected,
    verdicts,
)

PERSON = re.compile(r"(patient|donor|subject|individual|participant)s?[ _.-]?(id|name|no|number)?")
_SAMPLE = re.compile(r"sample[ _.-]?(id|name)?|orig[ _.]ident")


def group_tables(
    scored: Dataset,
    settings: Settings,
    order: Group,
    split: Group | None,
    cell_type: str | None,
    where: str,
) -> dict[str, pd.DataFrame]:
    """The tables `by_group` and `by_population`, from held-out entropies of the log values."""
    obs, unit = scored.obs, unit_column(scored.obs, scored.sample_key, order, split)
    entropy, detected = obs["scentropy"].to_numpy(), obs["scegmm_detected_genes"].to_numpy()
    cells = grouped_cells(obs, entropy, order, split, where, detected, unit)
    if "scegmm_reference_weight" in obs:
        cells = held_out(cells, scored, obs["scegmm_reference_weight"].to_numpy(), settings)
    else:  # Earlier releases did not record which cells made the reference.
        cells = cells.assign(is_held_out=False)
    shown = cells.dropna(subset=["split", "group"])
    populations = dict(populations_of(obs, shown, order, cell_type, where))
    # The shares and the entropies within populations are two more families of tests.
    table = trend_table(cells, order, settings.entropy_name, unit, 2 * bool(populations))
    for name, kinds in populations.items():
        if split and folded(split["column"]) == folded(name):
            # Within a split by population, its share would always be 100%.
            populations, shown = {name: kinds}, shown.assign(split="")
    by_population = pd.DataFrame(columns=["population_column", "split", "group"])
    if populations:
        rows = _rows(shown, order, settings.entropy_name, unit)
        by_population = population_table(shown, populations, rows)
        by_population = corrected(by_population, len(comparisons_in(table)) + 2)
    for name in comparisons_in(by_population):
        survives = is_within_populations(table, by_population, name)
        table[f"{name}_survives_mix"] = verdicts(table, name, survives)
    tables = {"by_group": table, "by_population": by_population}
    return {name: each.assign(simulated=scored.simulated) for name, each in tables.items()}


def unit_column(
    obs: pd.DataFrame, sample_key: str | None, *groupings: Mapping[str, Any] | None
) -> str | None:
    """The column of the independent units: the stated one, or else the patients or the samples."""
    stated = [grouping for grouping in groupings if grouping]
    if "unit" in stated[0]:
        return None if folded(stated[0]["unit"]) == "cell" else stated[0]["unit"]
    # Where the patients themselves are compared, their samples are the replicates.
    compared = {folded(grouping["column"]) for grouping in stated}

    def recognised(pattern: re.Pattern[str]) -> str | None:
        names = (name for name in obs if pattern.fullmatch(folded(name)))
        usable = (name for name in names if folded(name) not in compared)
        return next((name for name in usable if obs[name].nunique() > 1), None)

    return recognised(PERSON) or sample_key or recognised(_SAMPLE)


def grouped_cells(
    obs: pd.DataFrame,
    entropy: Floats,
    order: Group,
    split: Group | None,
    where: str,
    detected: Ints,
    unit: str | None,
) -> pd.DataFrame:
    """Every cell, with NaN for a group or split that is not shown."""
    blank = pd.Categorical.from_codes(np.zeros(len(obs), dtype=int), [""])
    units = units_of(obs, unit, where=setting_name(where, "order.unit")) if unit else blank
    return pd.DataFrame(
        {
            "cell": obs.index,
            "group": grouped(obs, order, where=setting_name(where, "order")),
            "split": grouped(obs, split, where=setting_name(where, "split")) if split else blank,
            "scentropy": entropy,
            "detected_genes": detected,
            "unit": units,
        }
    )


def trend_table(
    cells: pd.DataFrame, order: Group, axis: str, unit: str | None, other_families: int = 0
) -> pd.DataFrame:
    """A row a group, with its tests. ``other_families`` of tests share the error rate."""
    groups, table = Groups(cells), _rows(cells, order, axis, unit)
    described = pd.DataFrame(_described(groups, key) for key in groups.cells)
    if "weight" in cells:
        supplied = [rows["weight"].sum() for rows in groups.cells.values()]
        described["share_of_reference"] = pd.Series(supplied) / cells["weight"].sum()
    table = table.join([described, compared(table, groups.tests)]).assign(simulated=False)
    return corrected(table, len(comparisons_in(table)) + other_families)


def _rows(cells: pd.DataFrame, order: Group, axis: str, unit: str | None) -> pd.DataFrame:
    """The groups that have cells, each with the group and the split that it is compared with."""
    keys = cells[["split", "group"]].dropna().drop_duplicates().sort_values(["split", "group"])
    if keys.empty:
        raise InputError("No cell is in both an `order` group and a `split` group. Check `values`.")
    table = keys.astype(str).assign(position=keys["group"].cat.codes).reset_index(drop=True)
    table["change_from"] = table.groupby("split")["group"].transform("first")
    if table["split"].nunique() > 1:
        table["split_change_from"] = table.groupby("group")["split"].transform("first")
    title = str(order.get("title", order["column"]))
    return table.assign(group_axis=title, axis=axis, unit=str(unit or "cell"))


def median_summary(values: Floats) -> dict[str, Any]:
    """The median with its exact 95% interval. Under six cells, even their range covers less."""
    count = len(values)
    rank = max(int(scipy.stats.binom.ppf(0.025, count, 0.5)) - 1, 0)
    low, high = np.sort(values)[[rank, -1 - rank]]
    lower_quartile, median, upper_quartile = np.quantile(values, [0.25, 0.5, 0.75])
    return {
        "n": count,
        "median": median,
        "median_low": low,
        "median_high": high,
        "coverage": 1 - 2 * scipy.stats.binom.cdf(rank, count, 0.5),
        "lower_quartile": lower_quartile,
        "upper_quartile": upper_quartile,
    }


def _described(groups: Groups, key: Key) -> dict[str, Any]:
    cells = groups.cells[key]
    lower, median, upper = cells["detected_genes"].quantile([0.25, 0.5, 0.75])
    return median_summary(cells["scentropy"].to_numpy()) | {
        "detected_genes": median,
        "detected_lower_quartile": lower,
        "detected_upper_quartile": upper,
        "adjusted_median": cells["adjusted"].median(),
        "units": cells["unit"].nunique() if groups.has_units else len(cells),
        "unit_medians": groups.unit_medians(key),
        "scentropy_median": cells.get("plain_scentropy", cells["scentropy"]).median(),
    }
