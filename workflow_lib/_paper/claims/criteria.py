"""The tests that config/claims.yaml names. Each gets the tables of one analysis or dataset."""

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


@claim_test(
    "tableS1",
    rule="Against the {reference}, each peak's share of itself and the valley has a 97.5% interval "
    "above 0.5, and the valley is clear among the cells.",
)
def bimodal(table: pd.DataFrame, reference: str) -> Finding:
    row = _row(table, "reference", reference)
    share = Measure.of(row, "peak_share")
    most = Support.REPRODUCED if row["bimodal"] else Support.INCONCLUSIVE
    return _found(min(share.above(0.5), most), f"{_modes(row)}, weaker peak {share:.2f}", row)


@claim_test("tableS1", rule="The 97.5% interval of the high class's F-score lies above 0.8.")
def classes_agree(table: pd.DataFrame, reference: str) -> Finding:
    row = _row(table, "reference", reference)
    score = Measure.of(row, "f_score")
    return _found(score.above(0.8), f"F = {score:.3f}", row)


@claim_test(
    "tableS1",
    rule="Against the {reference}: not bimodal, and AUC's 97.5% interval lies within 0.1 to 0.9, "
    "while against the negative mean it lies above 0.9.",
)
def does_not_separate(table: pd.DataFrame, reference: str) -> Finding:
    """This would hold on pure noise, so the normal cells' mean must separate the same cells."""
    row = _row(table, "reference", reference)
    area = Measure.of(row, "auc")
    best = Measure.of(_row(table, "reference", "negative mean"), "auc")
    most = Support.NOT_REPRODUCED if row["bimodal"] else best.above(0.9)
    measured = f"{_modes(row)}, AUC = {area:.3f}; against the negative mean {best:.3f}"
    return _found(min(area.above(0.1), area.below(0.9), most), measured, row)


@claim_test(
    "fig2f",
    rule="The 98.75% interval of |Pearson r| lies above 0.5 for either axis, whose order and sign "
    "are arbitrary.",
)
def correlates_with_tsne(table: pd.DataFrame) -> Finding:
    row = table.iloc[0]
    first, second = (Measure.of(row, f"pearson_tsne{axis}") for axis in (1, 2))
    if pd.isna(first.value):
        raise NotRun("there is no t-SNE map")
    support = max(max(r.above(0.5), r.below(-0.5)) for r in (first, second))
    return _found(support, f"r = {first:.2f} with t-SNE 1, {second:.2f} with t-SNE 2", row)


@claim_test("fig2g", rule="With the intrinsic reference, F's 97.5% interval lies above 0.8.")
def f_score_above_line(table: pd.DataFrame) -> Finding:
    row = _row(table.dropna(subset="f_score"), "method", "scegmm")
    score = Measure.of(row, "f_score", "f_score_unit")
    return _found(score.above(0.8), f"F = {score:.3f}", row)


@claim_test(
    "fig2g",
    rule="scEGMM's F-score minus the baselines' median has a 97.5% interval above −0.1, and its "
    "own interval lies above the F-score of calling every cell positive.",
)
def comparable_to_baselines(table: pd.DataFrame) -> Finding:
    """Methods that all fail would be comparable too, so scEGMM must also beat chance."""
    table = table.dropna(subset="f_score")
    row, baselines = _row(table, "method", "scegmm"), (table["role"] == "baseline").sum()
    if not baselines:
        raise NotRun("no baseline was run")
    lead = Measure.of(row, "lead")
    works = Measure.of(row, "f_score", "f_score_unit").above(row["f_score_by_chance"])
    measured = f"F = {row['f_score']:.3f}, minus the median of {baselines} = {lead:+.3f}"
    if works is not Support.REPRODUCED:
        measured += f"; not clearly above the {row['f_score_by_chance']:.3f} of chance"
    return _found(min(lead.above(-0.1), works), measured, row)


@claim_test("fig2h", rule="At every noise level under 1, mean AUC's 97.5% interval lies above 0.9.")
def withstands_noise(table: pd.DataFrame) -> Finding:
    under_one = table[table["sigma"] < 1]
    if under_one["sigma"].max() < 0.5:
        raise NotRun("no noise level lies between 0.5 and 1")
    areas = {row["sigma"]: Measure.of(row, "auc") for row in under_one.to_dict("records")}
    sigma, worst = min(areas.items(), key=lambda item: (item[1].above(0.9), item[1].value))
    measured = f"lowest AUC = {worst:.3f}, at σ = {sigma:g}"
    return _found(worst.above(0.9), measured, table.iloc[0])


@claim_test("fig2i", rule="AUC on {sets} minus AUC on all genes has a 97.5% interval above 0.")
def beats_all_genes(table: pd.DataFrame, sets: Sequence[str]) -> Finding:
    gains, measured = _gains(table, sets)
    return _found(min(gain.above(0) for gain in gains), measured, table.iloc[0])


@claim_test(
    "fig2i",
    rule="AUC on each of {sets}, if not empty, minus AUC on all has a 97.5% interval below 0.",
)
def all_genes_beat(table: pd.DataFrame, sets: Sequence[str]) -> Finding:
    gains, measured = _gains(table, sets)
    return _found(min(gain.below(0) for gain in gains), measured, table.iloc[0])


def _gains(table: pd.DataFrame, sets: Sequence[str]) -> tuple[list[Measure], str]:
    rows = table.set_index("gene_set")
    smaller = rows["genes"] < rows.loc["All", "genes"]
    gains = {name: Measure.of(rows.loc[name], "gain") for name in sets if smaller[name]}
    scored = {name: gain for name, gain in gains.items() if pd.notna(gain.value)}
    if not scored:
        raise NotRun("each gene set is empty, holds every gene, or could not be scored")
    listed = "; ".join(
        f"{name} {scored[name]:+.4f}" if name in scored else f"{name}: no result" for name in sets
    )
    return list(scored.values()), f"AUC on all genes {rows.loc['All', 'auc']:.4f}; {listed}"


def _found(support: Support, measured: str, row: pd.Series) -> Finding:
    return Finding(support, f"{measured}, over {row['interval_over']}")


def _row(table: pd.DataFrame, column: str, value: str) -> pd.Series:
    rows = table[table[column] == value]
    if rows.empty:
        raise NotRun(f"there is no result for {value}")
    return rows.iloc[0]


def _modes(row: pd.Series) -> str:
    return "bimodal" if row["bimodal"] else "not bimodal"
