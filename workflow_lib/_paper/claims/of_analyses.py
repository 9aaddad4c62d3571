"""Tests of claims about entropy along an ordered column."""

from collections.abc import Sequence

import pandas as pd

from workflow_lib._paper.claims.finding import Finding, NotRun, claim_test


@claim_test("figure", "Each median exceeds the one before: {groups}.")
def rises_through(table: pd.DataFrame, groups: Sequence[str]) -> Finding:
    medians = _medians(table, groups)
    if len(medians) < 2:
        raise NotRun("fewer than two of the groups have cells")
    return Finding((medians.diff().iloc[1:] > 0).all(), _listed(medians, groups))


@claim_test("figure", "The medians of {groups} each exceed that of {start}.")
def rises_from(table: pd.DataFrame, start: str, groups: Sequence[str]) -> Finding:
    medians = _medians(table, [start, *groups])
    if start not in medians or len(medians) < 2:
        raise NotRun(f"there are no {start} cells, or none to compare them with")
    holds = (medians.drop(start) > medians[start]).all()
    return Finding(holds, _listed(medians, [start, *groups]))


@claim_test("figure", "Of the medians at {groups}, the middle one is the lowest.")
def falls_then_rises(table: pd.DataFrame, split: str, groups: Sequence[str]) -> Finding:
    rows = table[table["split"] == split].set_index("group")
    if not set(groups) <= set(rows.index):
        raise NotRun(f"not every group has {split} cells")
    first, middle, last = rows.loc[list(groups), "median"]
    measured = "; ".join(
        f"{group}: {row['median']:.3f} ({row['median_low']:.3f} to {row['median_high']:.3f}, "
        f"n = {row['n']})"
        for group, row in rows.loc[list(groups)].iterrows()
    )
    return Finding(middle < first and middle < last, measured)


@claim_test("stemness_figure", "Spearman correlation < 0, with p < 0.05.")
def stemness_falls(table: pd.DataFrame) -> Finding:
    rho, p = table[["spearman", "spearman_p"]].iloc[0]
    return Finding(rho < 0 and p < 0.05, f"ρ = {rho:.2f}, p = {p:.1g}, n = {len(table):,}")


def _medians(table: pd.DataFrame, groups: Sequence[str]) -> pd.Series:
    if table["group"].duplicated().any():
        raise NotRun("the analysis is split")
    return table.set_index("group")["median"].reindex(groups).dropna()


def _listed(medians: pd.Series, groups: Sequence[str]) -> str:
    listed = ", ".join(f"{group} {median:.2f}" for group, median in medians.items())
    absent = [group for group in groups if group not in medians]
    return f"{listed}; no cells of {', '.join(absent)}" if absent else listed
