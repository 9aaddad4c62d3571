"""The mix of cells in each group, and the entropy within each call or cell type."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from workflow_lib._data.selection import Group, folded, setting_name, units_of
from workflow_lib._method.inference import Estimate, mean_difference
from workflow_lib._study import trend_comparison as comparison
from workflow_lib._study.picture_tables import cell_type_column
from workflow_lib._study.trend_comparison import LEVEL, Groups, Key, unit_medians

_FEWEST_CELLS = 5  # A unit with fewer cells of a population gives no median for it.
_UNIT = ["split", "group", "unit"]


def populations_of(
    obs: pd.DataFrame, cells: pd.DataFrame, order: Group, cell_type: str | None, where: str
) -> dict[str, pd.Series]:
    """The calls and the cell types, if the compared cells have more than one of them."""
    names, found = ["cnv_call" if "cnv_z" in obs else None, cell_type_column(obs, cell_type)], {}
    for name in filter(None, names):
        kinds = pd.Series(units_of(obs, name, where=setting_name(where, "cell_type")))
        kinds = kinds.mask(kinds.isin(["unknown", "uncertain"]))[cells.index]
        if kinds.nunique() > 1 and folded(name) != folded(order["column"]):
            found[name] = kinds
    return found


def population_table(
    cells: pd.DataFrame, populations: Mapping[str, pd.Series], rows: pd.DataFrame
) -> pd.DataFrame:
    """Make the comparisons of ``rows`` for each population's share, and for its entropy."""
    parts = []
    for name, kinds in populations.items():
        for kind in sorted(kinds.dropna().unique()):
            shares = _shares(cells.assign(known=kinds.notna(), members=kinds == kind), rows)
            if (name, kind) == ("cnv_call", "diploid"):  # The aneuploid share has the same test.
                shares[shares.filter(like="change").columns] = np.nan
            named = rows.assign(population_column=name, population=kind)
            parts.append(named.join([shares, _within(cells[kinds == kind], rows)]))
    return pd.concat(parts, ignore_index=True)


def survives_mix(by_group: pd.DataFrame, by_population: pd.DataFrame) -> pd.Series:
    """Whether a row's change also shows within one of the calls, and one of the cell types."""
    of_all = by_group.rename(columns={"change": "of_all"}).reset_index(names="row")
    pairs = by_population.merge(of_all[["row", "along", "split", "group", "of_all"]])
    pairs["agrees"] = (pairs["change_p"] < LEVEL) & (pairs["change"] * pairs["of_all"] > 0)
    survives = pairs.groupby(["row", "population_column"])["agrees"].any().groupby("row").all()
    return comparison.verdicts(by_group, survives.reindex(by_group.index))


def _shares(cells: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """A share is of the unit's classified cells. A unit with under half classified is left out."""
    has_units = rows["unit"].iloc[0] != "cell"
    units = cells[[*_UNIT, "known", "members"]].assign(cells=1)
    if has_units:
        units = units.groupby(_UNIT, observed=True).sum().reset_index(["split", "group"])
    units = units[units["known"] >= units["cells"] / 2].astype({"members": int, "known": int})
    units["share"] = units["members"] / units["known"]
    units_in = dict.fromkeys(rows["end"], units[:0]) | comparison.by_key(units)

    def test(start: Key, end: Key) -> Estimate:
        first, second = units_in[start], units_in[end]
        share = pd.concat([first, second])["share"].mean()
        errors = [share * (1 - share) / each["known"] for each in (first, second)]
        return comparison.testable(mean_difference(first["share"], second["share"], []), errors)

    shares = [units_in[key]["share"] for key in rows["end"]]
    described = [(each.mean(), comparison.as_json(each) if has_units else "") for each in shares]
    table = pd.DataFrame(described, columns=["share", "unit_shares"])
    return table.join(comparison.compared(rows, "share_change", test))


def _within(cells: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    sizes = cells.groupby(_UNIT, observed=True)["scentropy"].transform("size")
    groups = Groups(cells[sizes >= _FEWEST_CELLS])
    members = [groups.cells.get(key, cells[:0]) for key in rows["end"]]
    described = [(len(own), own["scentropy"].median(), unit_medians(own)) for own in members]
    return pd.DataFrame(described, columns=["n", "median", "unit_medians"]).join(groups.tests(rows))
