"""Tests of claims about entropy along an ordered column."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import pandas as pd

from workflow_lib._method.inference import STRICT_LEVEL, Estimate, plural
from workflow_lib._paper.claims.finding import Finding, Measure, NotRun, Support, claim_test
from workflow_lib._study.trend_comparison import Change, Groups, Key

_FEWEST_STEPS = 3


@claim_test(
    "cells",
    "figure",
    rule="Through {groups}, the slope's 97.5% interval lies above 0, and no step clearly falls.",
)
def rises_through(cells: pd.DataFrame, table: pd.DataFrame, groups: Sequence[str]) -> Finding:
    known, keys = _present(cells, "", groups)
    if len(keys) < _FEWEST_STEPS:
        raise NotRun("fewer than three of the groups have cells")
    finding = _rises({"slope": known.change_per_step(keys)}, table, keys, groups)
    steps = [(end[1], known.change(start, end)) for start, end in pairwise(keys)]
    level = 1 - 0.05 / len(steps)
    if any(step.adjusted.interval(level)[1] < 0 for _, step in steps):
        finding = replace(finding, at_equal_depth=Support.NOT_REPRODUCED)
    if falls := [name for name, step in steps if step.raw.interval(level)[1] < 0]:
        measured = f"{finding.measured}; it falls at {', '.join(falls)}"
        finding = replace(finding, support=Support.NOT_REPRODUCED, measured=measured)
    return finding


@claim_test("cells", "figure", rule="Each of {groups} minus {start} has a 97.5% interval above 0.")
def rises_from(
    cells: pd.DataFrame, table: pd.DataFrame, start: str, groups: Sequence[str]
) -> Finding:
    known, keys = _present(cells, "", [start, *groups])
    if len(keys) < 2 or keys[0][1] != start:
        raise NotRun(f"there are no {start} cells, or none to compare them with")
    changes = {key[1]: known.change(keys[0], key) for key in keys[1:]}
    return _rises(changes, table, keys, [start, *groups])


@claim_test(
    "cells",
    "figure",
    rule="Of {groups}, the fall to the middle and the rise from it have 97.5% intervals above 0.",
)
def falls_then_rises(
    cells: pd.DataFrame, table: pd.DataFrame, split: str, groups: Sequence[str]
) -> Finding:
    known, keys = _present(cells, split, groups)
    if len(keys) < len(groups):
        raise NotRun(f"not every group has {split} cells")
    first, middle, last = keys
    changes = {"fall": known.change(middle, first), "rise": known.change(middle, last)}
    return _rises(changes, table, keys, groups)


@claim_test("stemness_figure", rule="The 97.5% interval of Spearman's correlation lies below 0.")
def stemness_falls(table: pd.DataFrame) -> Finding:
    row = table.iloc[0]
    rho = Measure.of(row, "spearman")
    return Finding(rho.below(0), f"ρ = {rho:.2f}, over {row['interval_over']}")


def _present(cells: pd.DataFrame, split: str, groups: Sequence[str]) -> tuple[Groups, list[Key]]:
    """In a stored table, a cell that is not shown has an empty group or split."""
    cells = cells.dropna(subset="scentropy").fillna({"unit": ""})
    is_split = (cells["split"] != "").any()
    if is_split and not split:
        raise NotRun("the analysis is split")
    known = Groups(cells[(cells["group"] != "") & ((cells["split"] != "") == is_split)])
    return known, [(split, group) for group in groups if (split, group) in known.units]


def _rises(
    changes: Mapping[str, Change], table: pd.DataFrame, keys: Sequence[Key], groups: Sequence[str]
) -> Finding:
    """The claim needs every change to be clear, so no multiple-testing correction is needed."""
    raw = {name: _measure(change.raw) for name, change in changes.items()}
    rows = table.set_index(["split", "group"]).loc[list(keys)]
    listed = "; ".join(f"{name} {measure:+.3f}" for name, measure in raw.items())
    counts = ", ".join(map(str, rows["units"]))
    measured = f"{listed}; over {counts} {plural(rows['unit'].iloc[0])}"
    if absent := [group for group in groups if (keys[0][0], group) not in keys]:
        measured += f"; no cells of {', '.join(absent)}"
    support = min(measure.above(0) for measure in raw.values())
    return Finding(support, measured, min(map(_at_equal_depth, changes.values())))


def _at_equal_depth(change: Change) -> Support:
    support = _measure(change.adjusted).above(0)
    return support if change.keeps_its_size else min(support, Support.INCONCLUSIVE)


def _measure(estimate: Estimate) -> Measure:
    return Measure(estimate.value, *estimate.interval(STRICT_LEVEL))
