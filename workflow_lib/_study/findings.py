"""What a dataset's results say, in sentences for the report and for the end of a run."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._data.selection import as_list
from workflow_lib._method.inference import plural
from workflow_lib._read.records import read_table
from workflow_lib._study.trend_comparison import FEWEST_UNITS, LEVEL, other_causes, stacked

_MOST_NAMED = 6
_MOST_SENTENCES = 4  # of one kind
_REFERENCES = {
    "given": "the profile that was given",
    "saved": "a saved profile, which should not have been made from these cells",
    "intrinsic": "the mean of the cells that RCSA chose, usually the most common kind",
    "robust": "the mean of the less disordered of two groups that were found among the cells",
    "diploid": "the mean of the diploid cells",
    "overall": "the mean of all cells",
}
_ACROSS_CELLS = (
    "The tests treat each cell as one observation, which overstates the evidence if the cells come "
    "from a few patients or samples. If they do, name that column with --unit or order.unit."
)
_CAVEATS = {
    "": "survives allowing for sequencing depth",
    "depth": "may be due to sequencing depth, since it does not survive allowing for that",
    "the mix of cells": "may be due to the mix of cells alone",
}
_CHOOSERS = {"intrinsic": "RCSA", "robust": "the method 'robust'"}


def calls_answer(summary: Mapping[str, Any]) -> list[str]:
    found, evaluation = summary["cnv"], (summary["evaluation"] or {}).get("cnv")
    answer = f"Verdict: {found['verdict']}. {found['reason']} {_cells_are(found['calls'])}."
    clones = _first_few(found.get("clone_summary", []), "cnv_clones.tsv")
    return [answer + _graded(evaluation), *clones]


def classes_answer(summary: Mapping[str, Any]) -> str:
    return (
        f"{_cells_are(summary['classes'])} in entropy. The method "
        f"'{summary['settings']['method']}' splits any cells in this way, healthy ones too, so "
        "it cannot tell whether any cell is malignant. For a tumour, use the method 'cnv'."
    ) + _graded(summary["evaluation"])


def trend_warnings(folder: Path, summary: Mapping[str, Any]) -> list[str]:
    if not (chooser := _CHOOSERS.get(summary["reference"]["origin"])):
        return []
    shares = read_table(folder / "by_group.tsv").groupby("group")["share_of_reference"].sum()
    source = f", {shares.max():.0%} of it from the group “{shares.idxmax()}”"
    return [
        f"The trend rests on a reference that {chooser} chose"
        f"{source if shares.max() > 1 / 3 else ''}. Another reference can reverse the trend. To "
        "measure from a control or from the first stage, name it with --reference or the key "
        "reference, using the method 'paper'."
    ]


def meaning(summary: Mapping[str, Any]) -> str:
    origin, group = summary["reference"]["origin"], summary["reference"].get("group")
    reference = _REFERENCES[origin]
    if origin == "given" and group:
        values = _listed(_quoted(as_list(group["values"])), "or")
        reference = f"the mean of the cells whose {group['column']} is {values}"
    return (
        f"Entropy is measured from a reference, here {reference}. Higher entropy means less like "
        "this reference. It is not a measure of potency, and cannot be compared between runs."
    )


def trend_answer(folder: Path) -> list[str]:
    table = read_table(folder / "by_group.tsv")
    paragraphs = trend_findings(table, read_table(folder / "by_population.tsv"))
    if table["unit"].iloc[0] == "cell":
        paragraphs[-1] += f" {_ACROSS_CELLS}"
    return paragraphs


def trend_findings(table: pd.DataFrame, by_population: pd.DataFrame | None = None) -> list[str]:
    """One paragraph for each baseline and split. If the mix of cells changed, that comes first."""
    populations = {} if by_population is None else _by_baseline(by_population)
    has_share_test = any(kinds["share_change_p"].notna().any() for kinds in populations.values())
    if len(table) > 1 and table["units"].max() < FEWEST_UNITS and not has_share_test:
        doubt = f"There are too few {plural(table['unit'].iloc[0])} to tell if the groups differ."
        return [f"{doubt} A test needs {FEWEST_UNITS} in each group."]
    paragraphs = []
    for lead, rows in _by_baseline(table).items():
        kinds, clauses = populations.pop(lead, None), _entropy(rows, "entropy")
        if kinds is not None and (kinds["share_change_p"] < LEVEL).any():
            together = _entropy(rows, "the entropy of all cells taken together")
            clauses = ["the mix of cells differs", *_shares(kinds), *_within(kinds), *together]
        elif kinds is not None and rows["change_p"].notna().any():
            clauses += [*_within(kinds), *_shares(kinds)]
        paragraphs.append(_paragraph(lead, clauses))
    # If the split is by population, the populations' shares belong to no one split.
    shares = [_paragraph(lead, _shares(kinds)) for lead, kinds in populations.items()]
    return [*shares, *paragraphs] or ["There is only one group, so nothing was compared."]


def trend_basis(table: pd.DataFrame) -> list[str]:
    """What the tests took as independent, and how far the groups differ in depth."""
    unit, counts = table["unit"].iloc[0], _range(table["units"])
    basis = (
        f"The tests treat each {unit} as one observation ({counts} per group), and pair any that "
        "occurs in both groups. To use another column, name it with --unit or order.unit."
    )
    depth = f"The groups have a median of {_range(table['detected_genes'])} detected genes."
    return [_ACROSS_CELLS if unit == "cell" else basis, depth]


def _by_baseline(stored: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The comparisons that share a baseline and a split, under the words that introduce them."""
    if stored.empty:
        return {}
    found = {}
    parts = stacked(stored).groupby(["along", "split", "change_from"], sort=False)
    for (along, split, start), rows in parts:
        among = f"Among the “{split}” cells, compared" if split else "Compared"
        lead = f"{among} with the group “{start}”,"
        if along == "split":
            lead = f"When “{split}” cells are compared with “{start}” cells,"
        if len(later := rows[rows[along] != start]):
            found[lead] = later
    return found


def _paragraph(lead: str, clauses: Sequence[str]) -> str:
    sentences = [f"{lead} {clauses[0]}", *(each[0].upper() + each[1:] for each in clauses[1:])]
    return " ".join(f"{sentence.rstrip('.')}." for sentence in sentences)


def _entropy(rows: pd.DataFrame, subject: str) -> list[str]:
    p, unit, clauses = rows["change_p"], rows["unit"].iloc[0], []
    if len(clear := rows[p < LEVEL]):
        changes = _changes(clear, clear["change"], clear["change"].map("{:+.2g}".format), p)
        clauses += [f"{subject} is {changes}", *_caveats(clear)]
    if len(steady := rows[p >= LEVEL]):
        clauses.append(f"{subject} does not differ clearly in {_groups(steady)}")
    if len(untested := rows[p.isna()]):
        doubt = f"whether {subject} differs in {_groups(untested)}"
        clauses.append(f"there are too few {plural(unit)} to tell {doubt}")
        clauses.append(f"a test needs {FEWEST_UNITS} in each group")
        if untested["change"].isna().all():
            clauses.append(f"one {unit} supplies the whole reference, so it cannot be tested")
    return clauses


def _caveats(clear: pd.DataFrame) -> Iterator[str]:
    """Whether the mix of cells or the sequencing depth may explain the clear changes."""
    for cause, rows in clear.groupby(other_causes(clear)):
        scope = "this" if len(rows) == len(clear) else f"in {_groups(rows)}, this"
        yield f"{scope} {_CAVEATS[cause]}"


def _shares(kinds: pd.DataFrame) -> list[str]:
    p, clauses = kinds["share_change_p"], []
    if p.isna().all():
        return [f"there are too few {plural(kinds['unit'].iloc[0])} to compare the mix of cells"]
    for kind, rows in kinds[p < LEVEL].groupby("population", sort=False):
        after, before = rows["share"], (rows["share"] - rows["share_change"]).abs()
        figures = after.combine(before, "{:.0%} against {:.0%}".format)
        changes = _changes(rows, rows["share_change"], figures, p)
        clauses.append(f"the share of “{kind}” cells is {changes}")
    return _first_few(clauses, "by_population.tsv") or ["the mix of cells does not differ clearly"]


def _within(kinds: pd.DataFrame) -> list[str]:
    clauses = [
        "; ".join(_entropy(clear, f"within the “{kind}” cells, entropy"))
        for kind, clear in kinds[kinds["change_p"] < LEVEL].groupby("population", sort=False)
    ]
    clauses = _first_few(clauses, "by_population.tsv")
    least_p = kinds.groupby("population", sort=False)["change_p"].min()
    if steady := _quoted(least_p.index[least_p >= LEVEL]):
        clauses.append(f"entropy does not differ clearly within the {_listed(steady, 'or')} cells")
    if untested := _quoted(least_p.index[least_p.isna()]):
        clauses.append(f"there are too few {_listed(untested)} cells to compare their entropy")
    return clauses


def _changes(clear: pd.DataFrame, change: pd.Series, figures: pd.Series, p: pd.Series) -> str:
    """Such as: higher in the groups “a” (+1, p = 0.01) and “b” (...), and lower in the group..."""
    notes = " (" + figures + p.map(lambda p: ", p < 0.001)" if p < 0.001 else f", p = {p:.3f})")
    sides = clear.groupby(np.where(change > 0, "higher", "lower"))
    return ", and ".join(f"{side} in {_groups(rows, notes[rows.index])}" for side, rows in sides)


def _groups(rows: pd.DataFrame, notes: pd.Series | str = "") -> str:
    names = list("“" + rows["group"] + "”" + notes)
    return f"the group{'s' if len(names) > 1 else ''} {_listed(names)}"


def _cells_are(counts: Mapping[str, int]) -> str:
    parts = [f"{count:,} {'is' if count == 1 else 'are'} {name}" for name, count in counts.items()]
    return f"Of {sum(counts.values()):,} cells, {_listed(parts)}"


def _graded(evaluation: Mapping[str, Any] | None) -> str:
    sentence = " Compared with the labels, the F-score is {f_score:.2f}."
    return sentence.format(**evaluation) if evaluation else ""


def _first_few(sentences: list[str], table: str) -> list[str]:
    more = [f"The table {table} lists more."] if len(sentences) > _MOST_SENTENCES else []
    return sentences[:_MOST_SENTENCES] + more


def _listed(items: Sequence[str], last: str = "and") -> str:
    if len(items) > _MOST_NAMED + 1:
        items = [*items[:_MOST_NAMED], f"{len(items) - _MOST_NAMED} more"]
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _range(values: pd.Series) -> str:
    return " to ".join(dict.fromkeys(f"{value:,.0f}" for value in (values.min(), values.max())))


def _quoted(names: Iterable[object]) -> list[str]:
    return [f"“{name}”" for name in names]
