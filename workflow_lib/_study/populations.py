"""The mix of cells in each group, and the entropy within each call or cell type."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from workflow_lib._data.selection import folded, setting_name, units_of
from workflow_lib._data.settings import Group
from workflow_lib._method.inference import Estimate, mean_difference
from workflow_lib._study.embedding import cell_type_column
from workflow_lib._study.trend_comparison import LEVEL, Groups, Key, as_json, compared, testable

_FEWEST_CELLS = 5  # A unit with fewer cells of a population gives no median for it.


def populations_of(
    obs: pd.DataFrame, cells: pd.DataFrame, order: Group, cell_type: str | None, where: str
) -> Iterator[tuple[str, pd.Series]]:
    """The calls and the cell types, if the compared cells have more than one of them."""
    names = ["cnv_call" if "cnv_z" in obs else None, cell_type_column(obs, cell_type)]
    for name in dict.fromkeys(filter(None, names)):
        kinds = pd.Series(units_of(obs, name, where=setting_name(where, "cell_type")))
        kinds = kinds.mask(kinds.isin(["unknown", "uncertain"]))[cells.index]
        if kinds.nunique() > 1 and folded(name) != folded(order["column"]):
            yield name, kinds


def population_table(
    cells: pd.DataFrame, populations: Mapping[str, pd.Series], groups: pd.DataFrame
) -> pd.DataFrame:
    """For each population and each of the groups: its share, and the entropy within it."""
    parts = []
    for name, kinds in populations.items():
        for kind in sorted(kinds.dropna().unique()):
            shares = _shares(cells.assign(known=kinds.notna(), members=kinds == kind), groups)
            if (name, kind) == ("cnv_call", "diploid"):  # The aneuploid share has the same test.
                shares[shares.filter(like="change").columns] = np.nan
            rows = groups.assign(population_column=name, population=kind)
            parts.append(rows.join([shares, _within(cells[kinds == kind], groups)]))
    return pd.concat(parts, ignore_index=True)


def is_within_populations(table: pd.DataFrame, by_population: pd.DataFrame, name: str) -> pd.Series:
    """Whether a row's change also shows within one of the calls, and one of the cell types."""
    own = table[["split", "group", name]].reset_index(names="row")
    pairs = by_population.merge(own, on=["split", "group"], suffixes=("", "_of_all"))
    pairs["agrees"] = (pairs[f"{name}_p"] < LEVEL) & (pairs[name] * pairs[f"{name}_of_all"] > 0)
    return pairs.groupby(["row", "population_column"])["agrees"].any().groupby("row").all()


def _shares(cells: pd.DataFrame, groups: pd.DataFrame) -> pd.DataFrame:
    """A share is of the unit's classified cells. A unit with under half classified is left out."""
    has_units = groups["unit"].iloc[0] != "cell"
    units = cells[["split", "group", "unit", "known", "members"]].assign(cells=1)
    if has_units:
        units = units.groupby(["split", "group", "unit"], observed=True).sum().reset_index([0, 1])
    units = units[units["known"] >= units["cells"] / 2].astype({"members": int, "known": int})
    units["share"] = units["members"] / units["known"]
    of = dict(iter(units.groupby(["split", "group"], observed=True)))

    def test(start: Key, end: Key) -> dict[str, Estimate]:
        both = [of.get(key, units[:0]) for key in (start, end)]
        share = pd.concat(both)["share"].mean()
        errors = [share * (1 - share) / each["known"] for each in both]
        return {"share_": testable(mean_difference(both[0]["share"], both[1]["share"], []), errors)}

    shares = [
        of.get(key, units[:0])["share"] for key in groups[["split", "group"]].itertuples(False)
    ]
    described = [(each.mean(), as_json(each) if has_units else "") for each in shares]
    return pd.DataFrame(described, columns=["share", "unit_shares"]).join(compared(groups, test))


def _within(cells: pd.DataFrame, groups: pd.DataFrame) -> pd.DataFrame:
    sizes = cells.groupby(["split", "group", "unit"], observed=True)["scentropy"].transform("size")
    own = Groups(cells[sizes >= _FEWEST_CELLS])
    described = [
        (len(own.cells[key]), own.cells[key]["scentropy"].median(), own.unit_medians(key))
        if key in own.cells
        else (0, np.nan, "")
        for key in groups[["split", "group"]].itertuples(False)
    ]
    table = pd.DataFrame(described, columns=["n", "median", "unit_medians"])
    return table.join(compared(groups, own.tests))
