"""Entropy by an ordered column, as in Fig. 2a and 2c, and the mix of cells behind it."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import scipy

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Floats, Ints, Mask
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.selection import column, folded, grouped, setting_name, units_of
from workflow_lib._data.settings import Group
from workflow_lib._method.inference import Estimate, holm
from workflow_lib._method.settings import Settings
from workflow_lib._study.embedding import cell_type_column
from workflow_lib._study.findings import COMPARISONS, FEWEST_UNITS, LEVEL, baselines
from workflow_lib._study.held_out import held_out
from workflow_lib._study.trend_comparison import Change, Groups, Key, share_change

PERSON = re.compile(r"(patient|donor|subject|individual|participant)s?[ _.-]?(id|name|no|number)?")
_PERSON = PERSON
_SAMPLE = re.compile(r"sample[ _.-]?(id|name)?|orig[ _.]ident")
_FEWEST_CELLS = 5  # A unit with fewer cells of a population gives no median for it.
_NO_CHANGE = Change(Estimate(np.nan), Estimate(np.nan))
_POPULATION_KEYS = ["population_column", "population", "split", "group"]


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
    populations = dict(_populations(obs, cells, order, cell_type, where))
    # The shares and the entropies within populations are two more families of tests.
    table = trend_table(cells, order, settings.entropy_name, unit, 2 * bool(populations))
    by_population = pd.DataFrame(columns=_POPULATION_KEYS)
    if populations:
        by_population = _population_table(cells, populations, table, split)
    for name in set(COMPARISONS) & set(table):
        table[f"{name}_survives_mix"] = _survives_mix(table, by_population, name)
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
    return pd.DataFrame(
        {
            "cell": obs.index,
            "group": grouped(obs, order, where=setting_name(where, "order")),
            "split": grouped(obs, split, where=setting_name(where, "split")) if split else blank,
            "scentropy": entropy,
            "detected_genes": detected,
            "unit": blank
            if unit is None
            else units_of(obs, unit, where=setting_name(where, "order.unit")),
        }
    )


def trend_table(
    cells: pd.DataFrame, order: Group, axis: str, unit: str | None, other_families: int = 0
) -> pd.DataFrame:
    """A row a group. Each family of tests gets an equal part of the error rate."""
    if not (cells["group"].notna() & cells["split"].notna()).any():
        raise InputError("No cell is in both an `order` group and a `split` group. Check `values`.")
    groups, positions = Groups(cells), cells["group"].cat.categories
    table = pd.DataFrame(
        {"split": split, "group": group, "position": positions.get_loc(group)}
        | _described(groups, (split, group))
        | {"group_axis": str(order.get("title", order["column"])), "axis": axis}
        | {"simulated": False, "unit": "cell" if unit is None else str(unit)}
        for split, group in groups.cells
    )
    table["share_of_reference"] = np.nan
    if "weight" in cells and cells["weight"].any():
        supplied = [rows["weight"].sum() for rows in groups.cells.values()]
        table["share_of_reference"] = np.divide(supplied, cells["weight"].sum())
    table = table.join(_entropy_tests(groups, table))
    return _corrected(table, len(baselines(table)) + other_families)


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
    medians = cells.groupby("unit", observed=True)["scentropy"].median()
    return median_summary(cells["scentropy"].to_numpy()) | {
        "detected_genes": median,
        "detected_lower_quartile": lower,
        "detected_upper_quartile": upper,
        "adjusted_median": cells["adjusted"].median(),
        "units": len(medians if groups.has_units else cells),
        "unit_medians": _as_json(medians) if groups.has_units else "",
        "scentropy_median": cells.get("plain_scentropy", cells["scentropy"]).median(),
        "units_in_tests": len(groups.units[key]),
    }


def _entropy_tests(groups: Groups, table: pd.DataFrame) -> pd.DataFrame:
    """Compare each row of the table with its baselines. The p-values are not yet corrected."""
    rows: list[dict[str, Any]] = [{} for _ in range(len(table))]
    for name, row, start, end in _pairs(table):
        sizes = [len(groups.units.get(key, ())) for key in (start, end)]
        change = groups.change(start, end) if start != end and all(sizes) else _NO_CHANGE
        rows[row] |= _columns(name, change.raw, sizes)
        rows[row] |= _columns(f"adjusted_{name}", change.adjusted, sizes)
        rows[row][f"{name}_survives_depth"] = change.keeps_its_size
    return pd.DataFrame(rows)


def _pairs(table: pd.DataFrame) -> Iterator[tuple[str, int, Key, Key]]:
    """Each comparison's name and row, with the keys of the baseline and of the row itself."""
    keys = list(zip(table["split"], table["group"], strict=True))
    for name, starts in baselines(table).items():
        for row, start in enumerate(starts):
            yield name, row, start, keys[row]


def _columns(name: str, estimate: Estimate, units: list[int]) -> dict[str, float]:
    low = high = p = np.nan
    if min(units) >= FEWEST_UNITS:
        (low, high), p = estimate.interval(), 1 if estimate.value == 0 else estimate.p
    return {name: estimate.value, f"{name}_low": low, f"{name}_high": high, f"{name}_p": p}


def _corrected(table: pd.DataFrame, families: int) -> pd.DataFrame:
    """Correct each column of p-values, and then judge which clear changes survive depth."""
    for name in table.filter(regex="_p$"):
        table[name] = np.minimum(families * holm(table[name].to_numpy(float)), 1)
    for name in set(COMPARISONS) & set(table):
        survives = table[f"{name}_survives_depth"].eq(True) & (table[f"adjusted_{name}_p"] < LEVEL)
        table[f"{name}_survives_depth"] = _verdicts(table[f"{name}_p"] < LEVEL, survives)
    return table


def _populations(
    obs: pd.DataFrame, cells: pd.DataFrame, order: Group, cell_type: str | None, where: str
) -> Iterator[tuple[str, pd.Categorical]]:
    """The calls and the cell types, if the compared cells have more than one of them."""
    shown = (cells["group"].notna() & cells["split"].notna()).to_numpy()
    names = ["cnv_call" if "cnv_z" in obs else None, cell_type_column(obs, cell_type)]
    for name in dict.fromkeys(filter(None, names)):
        kinds = units_of(obs, name, where=setting_name(where, "cell_type"))
        named = ["aneuploid", "diploid"] if name == "cnv_call" else kinds.categories
        kinds = kinds.set_categories([each for each in named if each != "unknown"])
        kinds[~shown] = np.nan
        kinds = kinds.remove_unused_categories()
        if len(kinds.categories) > 1 and folded(name) != folded(order["column"]):
            yield str(column(obs, name, where=where).name), kinds


def _population_table(
    cells: pd.DataFrame,
    populations: Mapping[str, pd.Categorical],
    table: pd.DataFrame,
    split: Group | None,
) -> pd.DataFrame:
    """For each population and each row of `by_group`: its share, and the entropy within it."""
    cells, parts = cells.drop(columns="cell"), []
    for name, kinds in populations.items():
        own, rows = cells, table[["split", "group", "position", "group_axis", "axis", "unit"]]
        is_the_split = split is not None and folded(split["column"]) == folded(name)
        if is_the_split:  # by_group already has the entropy within each, so only shares are added.
            own = cells.assign(split="")
            rows = (
                rows.assign(split="").drop_duplicates().sort_values("position", ignore_index=True)
            )
        for kind in kinds.categories:
            members = np.asarray(kinds == kind)
            # The diploid share is the rest of the aneuploid one, and would only repeat its test.
            part = rows.join(_shares(own, kinds.notna(), members, rows, kind != "diploid"))
            part = part.assign(n=np.nan) if is_the_split else part.join(_within(own[members], rows))
            parts.append(part.assign(population_column=name, population=kind))
    joined = pd.concat(parts, ignore_index=True)
    joined = joined[[*_POPULATION_KEYS, *joined.columns.drop(_POPULATION_KEYS)]]
    return _corrected(joined, len(baselines(table)) + 2)


def _shares(
    cells: pd.DataFrame, known: Mask, members: Mask, table: pd.DataFrame, is_tested: bool
) -> pd.DataFrame:
    """A share is of the unit's classified cells. A unit with under half classified is left out."""
    has_units = table["unit"].iloc[0] != "cell"
    units = cells[["split", "group", "unit"]].assign(cells=1, known=1 * known, members=1 * members)
    if has_units:
        units = units.groupby(["split", "group", "unit"], observed=True, as_index=False).sum()
    units = units[units["known"] >= units["cells"] / 2]
    units = units.assign(share=units["members"] / units["known"])
    units = units.set_index("unit") if has_units else units
    of = dict(iter(units.groupby(["split", "group"], observed=True)))
    rows: list[dict[str, Any]] = [{} for _ in range(len(table))]
    for name, row, start, end in _pairs(table):
        first, second = of.get(start, units[:0]), of.get(end, units[:0])
        change = share_change(first, second) if start != end and is_tested else Estimate(np.nan)
        rows[row]["share"] = second["share"].mean()
        rows[row]["unit_shares"] = _as_json(second["share"]) if has_units else ""
        rows[row] |= _columns(f"share_{name}", change, [len(first), len(second)])
    return pd.DataFrame(rows)


def _within(cells: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    sizes = cells.groupby(["split", "group", "unit"], observed=True)["scentropy"].transform("size")
    groups = Groups(cells[sizes >= _FEWEST_CELLS])
    keys = zip(table["split"], table["group"], strict=True)
    described = [_described(groups, key) if key in groups.cells else {"n": 0} for key in keys]
    return pd.DataFrame(described).join(_entropy_tests(groups, table))


def _survives_mix(table: pd.DataFrame, by_population: pd.DataFrame, name: str) -> list[str]:
    """A clear change survives if, for each column of populations, one of them shows it too."""
    if name not in by_population:
        return ["n/a"] * len(table)
    pairs = by_population.merge(table, on=["split", "group"], suffixes=("", "_all"))
    agrees = (pairs[f"{name}_p"] < LEVEL) & (pairs[name] * pairs[f"{name}_all"] > 0)
    by_column = agrees.groupby(
        [pairs[key] for key in ("split", "group", "population_column")]
    ).any()
    survives = by_column.groupby(level=[0, 1]).all()[pd.MultiIndex.from_frame(table.iloc[:, :2])]
    return _verdicts(table[f"{name}_p"] < LEVEL, survives)


def _verdicts(is_clear: pd.Series, survives: pd.Series) -> list[str]:
    return np.where(is_clear, np.where(survives, "yes", "no"), "n/a").tolist()


def _as_json(by_unit: pd.Series) -> str:
    return json.dumps(by_unit.round(6).to_dict(), ensure_ascii=False)
