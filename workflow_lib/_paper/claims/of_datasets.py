"""Tests of claims about one dataset. Each is given that dataset's rows of a table."""

from collections.abc import Mapping, Sequence

import pandas as pd

from workflow_lib._base.errors import InputError
from workflow_lib._data.selection import count_of
from workflow_lib._paper.claims.finding import Finding, NotRun, claim_test


@claim_test("cells", "The counts in the file equal the stated ones.")
def counts(
    obs: pd.DataFrame, cells: int, column: str = "", values: Mapping[str, int] | None = None
) -> Finding:
    stated = {"cells": cells, **(values or {})}
    try:
        found = {value: count_of(obs, column, value, where="counts") for value in values or {}}
    except InputError:
        raise NotRun(f"the cells have no column {column}") from None
    found = {"cells": len(obs), **found}
    return Finding(found == stated, ", ".join(f"{n:,} {what}" for what, n in found.items()))


@claim_test("tableS1", "The entropies against the {reference} pass the test of bimodality.")
def bimodal(table: pd.DataFrame, reference: str) -> Finding:
    row = _row(table, "reference", reference)
    return Finding(bool(row["bimodal"]), _modes(row))


@claim_test("tableS1", "F-score of the high class against the labels > 0.8.")
def classes_agree(table: pd.DataFrame, reference: str) -> Finding:
    row = _row(table, "reference", reference)
    return Finding(row["f_score"] > 0.8, f"F = {row['f_score']:.3f}, AUC = {row['auc']:.3f}")


@claim_test("tableS1", "Against the {reference}: not bimodal, and AUC between 0.1 and 0.9.")
def does_not_separate(table: pd.DataFrame, reference: str) -> Finding:
    row = _row(table, "reference", reference)
    holds = not row["bimodal"] and 0.1 < row["auc"] < 0.9
    return Finding(holds, f"{_modes(row)}, AUC = {row['auc']:.3f}")


@claim_test("fig2f", "|Pearson r| >= 0.5 with either axis, since order and sign are arbitrary.")
def correlates_with_tsne(table: pd.DataFrame) -> Finding:
    first, second = table[["pearson_tsne1", "pearson_tsne2"]].iloc[0]
    if pd.isna(first):
        raise NotRun("there is no t-SNE map")
    measured = f"r = {first:.2f} with t-SNE 1, {second:.2f} with t-SNE 2"
    return Finding(max(abs(first), abs(second)) >= 0.5, measured)


@claim_test("fig2g", "F-score with the intrinsic reference > 0.8.")
def f_score_above_line(table: pd.DataFrame) -> Finding:
    row = _row(table.dropna(subset="f_score"), "method", "scegmm")
    interval = f"95% interval {row['f_score_low']:.3f} to {row['f_score_high']:.3f}"
    return Finding(row["f_score"] > 0.8, f"F = {row['f_score']:.3f} ({interval})")


@claim_test("fig2g", "F-score at most 0.1 below the median of the baselines.")
def comparable_to_baselines(table: pd.DataFrame) -> Finding:
    table = table.dropna(subset="f_score")
    own = _row(table, "method", "scegmm")["f_score"]
    others = table.loc[table["role"] == "baseline", "f_score"]
    if others.empty:
        raise NotRun("no baseline was run")
    measured = f"F = {own:.3f}; median of {len(others)} baselines = {others.median():.3f}"
    return Finding(own >= others.median() - 0.1, measured)


@claim_test("fig2h", "Mean AUC > 0.9 at every noise level under 1.")
def withstands_noise(table: pd.DataFrame) -> Finding:
    under_one = table[table["sigma"] < 1]
    if under_one["sigma"].max() < 0.5:
        raise NotRun("no noise level lies between 0.5 and 1")
    worst = under_one.loc[under_one["auc"].idxmin()]
    return Finding(
        worst["auc"] > 0.9, f"lowest AUC = {worst['auc']:.3f}, at σ = {worst['sigma']:g}"
    )


@claim_test("fig2i", "AUC of the set {better} exceeds that of {worse}, where not empty.")
def gene_set_beats(table: pd.DataFrame, better: str, worse: Sequence[str]) -> Finding:
    sets = table.set_index("gene_set").loc[[better, *worse]]
    areas = sets["auc"]
    rivals = areas[list(worse)].dropna()
    if pd.isna(areas[better]) or rivals.empty:
        raise NotRun("the gene sets are empty or could not be scored")
    measured = "; ".join(
        f"{name} ({genes:,} genes): {'no result' if pd.isna(area) else f'{area:.4f}'}"
        for name, genes, area in zip(sets.index, sets["genes"], areas, strict=True)
    )
    return Finding(areas[better] > rivals.max(), measured)


def _row(table: pd.DataFrame, column: str, value: str) -> pd.Series:
    rows = table[table[column] == value]
    if rows.empty:
        raise NotRun(f"there is no result for {value}")
    return rows.iloc[0]


def _modes(row: pd.Series) -> str:
    return "bimodal" if row["bimodal"] else "not bimodal"
