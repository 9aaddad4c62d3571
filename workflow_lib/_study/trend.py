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
from workflow_lib._data.selection import Group, folded, grouped, setting_name, units_of
from workflow_lib._method.settings import Settings
from workflow_lib._study.held_out import held_out
from workflow_lib._study.populations import population_table, populations_of, survives_mix
from workflow_lib._study.trend_comparison import Groups, corrected, side_by_side, unit_medians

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
    populations = populations_of(obs, shown, order, cell_type, where)
    rows = _comparisons(shown, order, settings.entropy_name, unit)
    # The shares and the entropies within populations are two more families of tests.
    families = rows["along"].nunique() + (2 if populations else 0)
    by_group = corrected(_group_table(cells, rows), families)
    by_population = pd.DataFrame(columns=["population_column", "split", "group"])
    for name, kinds in populations.items():
        if split and folded(split["column"]) == folded(name):
            # Within a split by population, its share would always be 100%.
            populations, shown = {name: kinds}, shown.assign(split="")
            rows = _comparisons(shown, order, settings.entropy_name, unit)
    if populations:
        tested = corrected(population_table(shown, populations, rows), families)
        by_group["change_survives_mix"] = survives_mix(by_group, tested)
        by_population = side_by_side(tested)
    tables = {"by_group": side_by_side(by_group), "by_population": by_population}
    return {name: table.assign(simulated=scored.simulated) for name, table in tables.items()}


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


def trend_table(cells: pd.DataFrame, order: Group, axis: str, unit: str | None) -> pd.DataFrame:
    """One row for each group of `grouped_cells`, with its tests."""
    table = _group_table(cells, _comparisons(cells, order, axis, unit))
    return side_by_side(corrected(table, table["along"].nunique())).assign(simulated=False)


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


def _comparisons(cells: pd.DataFrame, order: Group, axis: str, unit: str | None) -> pd.DataFrame:
    """One row for each comparison of a set of cells (`end`) with its baseline (`start`).

    `along` the groups, the baseline is the first group of the same split. `along` the splits, it
    is the same group in the first split.
    """
    keys = cells[["split", "group"]].dropna().drop_duplicates().sort_values(["split", "group"])
    if keys.empty:
        raise InputError("No cell is in both an `order` group and a `split` group. Check `values`.")
    rows = keys.astype(str).assign(position=keys["group"].cat.codes)
    rows["end"] = list(zip(rows["split"], rows["group"], strict=True))
    parts = []
    for along, within in [("group", "split"), ("split", "group")]:
        if along == "group" or rows["split"].nunique() > 1:
            first = rows.groupby(within)[[along, "end"]].transform("first")
            parts.append(rows.assign(along=along, change_from=first[along], start=first["end"]))
    rows, title = pd.concat(parts, ignore_index=True), str(order.get("title", order["column"]))
    return rows.assign(group_axis=title, axis=axis, unit=str(unit or "cell"))


def _group_table(cells: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    groups = Groups(cells)
    described = {key: _described(own, groups.has_units) for key, own in groups.cells.items()}
    table = rows.join(pd.DataFrame([described[key] for key in rows["end"]]))
    if "weight" in cells:
        supplied = pd.Series([groups.cells[key]["weight"].sum() for key in rows["end"]])
        table["share_of_reference"] = supplied / cells["weight"].sum()
    return table.join(groups.tests(rows))


def _described(cells: pd.DataFrame, has_units: bool) -> dict[str, Any]:
    lower, median, upper = np.quantile(cells["detected_genes"], [0.25, 0.5, 0.75])
    return median_summary(cells["scentropy"].to_numpy()) | {
        "detected_genes": median,
        "detected_lower_quartile": lower,
        "detected_upper_quartile": upper,
        "adjusted_median": cells["adjusted"].median(),
        "units": cells["unit"].nunique() if has_units else len(cells),
        "unit_medians": unit_medians(cells),
        "scentropy_median": cells.get("plain_scentropy", cells["scentropy"]).median(),
    }
