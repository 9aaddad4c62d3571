"""What a dataset's results say, in sentences for the report and for the end of a run."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

import pandas as pd

from workflow_lib._data.selection import as_list
from workflow_lib._method.inference import plural
from workflow_lib._read.records import read_json, read_table

LEVEL = 0.05
FEWEST_UNITS = 3  # A test needs this many in each group.
COMPARISONS = ("change", "split_change")
_MOST_NAMED = 6
_REFERENCES = {
    "given": "the profile that was given",
    "saved": "a saved profile, which should not have been made from these cells",
    "intrinsic": "the mean of the cells that RCSA chose, usually the most common kind",
    "robust": "the mean of the less disordered of two groups that were found among the cells",
    "diploid": "the mean of the diploid cells",
    "overall": "the mean of all cells",
}
_CHOOSERS = {"intrinsic": "RCSA", "robust": "the method 'robust'"}


def headlines(folder: Path, *, ordered: bool) -> list[str]:
    """The answer to what was asked: the trend if there is an `order`, and the calls or classes."""
    summary = read_json(folder / "summary.json")
    trend = [*trend_answer(folder), meaning(summary)] if ordered else []
    return [*trend, *cell_answer(summary, ordered=ordered)]


def main_warnings(folder: Path, *, ordered: bool) -> list[str]:
    """The warnings that bear on the headlines. Those on the classes may not."""
    summary = read_json(folder / "summary.json")
    aside = summary.get("class_warnings", []) if ordered or "cnv" in summary else []
    warnings = [warning for warning in summary["warnings"] if warning not in aside]
    if not ordered or summary["reference"]["origin"] not in _CHOOSERS:
        return warnings
    shares = read_table(folder / "by_group.tsv").groupby("group")["share_of_reference"].sum()
    source = f", {shares.max():.0%} of it from the group {_quoted(shares.idxmax())}"
    return [
        f"The trend rests on a reference that {_CHOOSERS[summary['reference']['origin']]} chose"
        f"{source if shares.max() > 1 / 3 else ''}. Another reference can reverse the trend. To "
        "measure from a control or from the first stage, name it with --reference or `reference`, "
        "using the method 'paper'.",
        *warnings,
    ]


def cell_answer(summary: Mapping[str, Any], *, ordered: bool) -> list[str]:
    """The verdict on copy number; or, if nothing else was asked for, the classes."""
    evaluation, found = summary["evaluation"] or {}, summary.get("cnv")
    if found:
        answer = f"Verdict: {found['verdict']}. {found['reason']} {_cells_are(found['calls'])}."
        evaluation = evaluation.get("cnv")
    elif ordered:
        return []
    else:
        answer = (
            f"{_cells_are(summary['classes'])} in entropy. The method "
            f"'{summary['settings']['method']}' splits any cells in this way, healthy ones too, so "
            "it cannot tell whether any cell is malignant. For a tumour, use the method 'cnv'."
        )
    if evaluation:
        answer += f" Compared with the labels, the F-score is {evaluation['f_score']:.2f}."
    return [answer, *(found or {}).get("clone_summary", [])]


def meaning(summary: Mapping[str, Any]) -> str:
    origin, group = summary["reference"]["origin"], summary["reference"].get("group")
    if origin == "given" and group:
        values = _listed([*map(_quoted, as_list(group["values"]))], "or")
        return reference_meaning(f"the mean of the cells whose {group['column']} is {values}")
    return reference_meaning(_REFERENCES[origin])


def reference_meaning(description: str) -> str:
    return (
        f"Entropy is measured from a reference, here {description}. Higher entropy means less like "
        "this reference. It is not a measure of potency, and cannot be compared between runs."
    )


def baselines(table: pd.DataFrame) -> dict[str, list[tuple[str, str]]]:
    """The (split, group) that each row is compared with, for each kind of comparison.

    `change` starts from the split's first group, and `split_change` from the group's first split.
    """
    first_group = table.groupby("split")["group"].transform("first")
    first_split = table.groupby("group")["split"].transform("first")
    starts = {"change": list(zip(table["split"], first_group, strict=True))}
    if table["split"].nunique() > 1:
        starts["split_change"] = list(zip(first_split, table["group"], strict=True))
    return starts


def trend_answer(folder: Path) -> list[str]:
    path = folder / "by_population.tsv"
    return _paragraphs(
        read_table(folder / "by_group.tsv"), read_table(path) if path.exists() else None
    )


def trend_findings(table: pd.DataFrame) -> list[str]:
    """What a table of groups shows, and how it was tested."""
    return [*_paragraphs(table, None), *trend_basis(table)]


def trend_basis(table: pd.DataFrame) -> list[str]:
    """What the tests took as independent, and how far the groups differ in depth."""
    unit, counts = table["unit"].iloc[0], _range(table["units"])
    basis = (
        f"The tests treat each {unit} as one observation ({counts} per group), and pair any that "
        "occurs in both groups. To use another column, name it with --unit or `order.unit`."
        if unit != "cell"
        else "The tests treat each cell as one observation, which overstates the evidence if the "
        "cells come from a few patients or samples. Name that column with --unit or `order.unit`."
    )
    depth = f"The groups have a median of {_range(table['detected_genes'])} detected genes."
    return [basis, depth]


def _paragraphs(table: pd.DataFrame, by_population: pd.DataFrame | None) -> list[str]:
    """One paragraph for each baseline and split. If the mix of cells changed, that comes first."""
    if by_population is None:
        by_population = table[:0].assign(population_column="")
    paragraphs = []
    if (table["split"] != "").any():  # A split by population has shares that belong to no split.
        for _, kinds in by_population[by_population["split"] == ""].groupby("population_column"):
            for name, lead, rows in _comparisons(kinds):
                paragraphs.append(_paragraph(lead, _shares(rows, name)))
    for name, lead, rows in _comparisons(table):
        kinds = by_population.merge(rows[["split", "group"]])
        clauses = _entropy(rows, name, "entropy")
        if len(kinds) and rows[f"{name}_p"].notna().any():
            shares, within = _shares(kinds, name), _within(kinds, name)
            if (kinds[f"share_{name}_p"] < LEVEL).any():
                together = _entropy(rows, name, "the entropy of all cells taken together")
                clauses = ["the mix of cells differs", *shares, *within, *together]
            else:
                clauses += [*within, *shares]
        paragraphs.append(_paragraph(lead, clauses))
    return paragraphs or ["There is only one group, so nothing was compared."]


def _comparisons(table: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """The rows that share a baseline and a split, with the comparison's name and opening words."""
    for name, starts in baselines(table).items():
        own = table.assign(start=[key[name == "change"] for key in starts])
        own = own[own["start"] != own["group" if name == "change" else "split"]]
        for (split, start), rows in own.groupby(["split", "start"], sort=False):
            lead = f"Compared with the group {_quoted(start)},"
            if name == "split_change":
                lead = f"When {_quoted(split)} cells are compared with {_quoted(start)} cells,"
            elif split:
                lead = (
                    f"Among the {_quoted(split)} cells, compared with the group {_quoted(start)},"
                )
            yield name, lead, rows


def _paragraph(lead: str, clauses: Sequence[str]) -> str:
    first, *others = clauses
    return " ".join([f"{lead} {first}.", *(f"{each[0].upper()}{each[1:]}." for each in others)])


def _entropy(rows: pd.DataFrame, name: str, subject: str) -> list[str]:
    p = rows[f"{name}_p"]
    if p.isna().all():
        return [_too_few(rows, f"whether {subject} differs")]
    clear, clauses = rows[p < LEVEL], []
    if len(clear):
        changes = _changes(clear, name, lambda row: f"{row[name]:+.2g}")
        clauses += [f"{subject} is {changes}", *_caveats(clear, name)]
    if (p >= LEVEL).any():
        clauses.append(f"{subject} does not differ clearly in {_groups(rows[p >= LEVEL])}")
    if p.isna().any():
        clauses.append(_too_few(rows, f"for {_groups(rows[p.isna()])}"))
    return clauses


def _too_few(rows: pd.DataFrame, question: str) -> str:
    unit = rows["unit"].iloc[0]
    return (
        f"there are too few {plural(unit)} to tell {question}. A test needs {FEWEST_UNITS} in each "
        f"group, not counting any {unit} that makes up the whole reference"
    )


def _caveats(clear: pd.DataFrame, name: str) -> list[str]:
    """Whether the mix of cells or the sequencing depth may explain the clear changes."""

    def scope(rows: pd.DataFrame) -> str:
        return "this" if len(rows) == len(clear) else f"in {_groups(rows)}, this"

    by_mix = pd.Series(clear.get(f"{name}_survives_mix"), clear.index) == "no"
    by_depth = ~by_mix & (clear[f"{name}_survives_depth"] == "no")
    remarks = [
        (~by_mix & ~by_depth, "survives allowing for sequencing depth"),
        (by_depth, "may be due to sequencing depth, since it does not survive allowing for that"),
        (by_mix, "may be due to the mix of cells alone"),
    ]
    return [f"{scope(clear[rows])} {remark}" for rows, remark in remarks if rows.any()]


def _shares(kinds: pd.DataFrame, name: str) -> list[str]:
    def figures(row: Mapping[str, Any]) -> str:
        return f"{row['share']:.0%} against {row['share'] - row[f'share_{name}']:.0%}"

    p, clauses = kinds[f"share_{name}_p"], []
    for kind, rows in kinds[p < LEVEL].groupby("population", sort=False):
        changes = _changes(rows, f"share_{name}", figures)
        clauses.append(f"the share of {_quoted(kind)} cells is {changes}")
    if p.isna().all():
        return [f"there are too few {plural(kinds['unit'].iloc[0])} to compare the mix of cells"]
    return _first_few(clauses) or ["the mix of cells does not differ clearly"]


def _within(kinds: pd.DataFrame, name: str) -> list[str]:
    clauses: list[str] = []
    steady, untested = [], []
    for kind, rows in kinds.dropna(subset="n").groupby("population", sort=False):
        if len(clear := rows[rows[f"{name}_p"] < LEVEL]):
            subject = f"within the {_quoted(kind)} cells, entropy"
            clauses.append("; ".join(_entropy(clear, name, subject)))
        else:
            (steady if rows[f"{name}_p"].notna().any() else untested).append(_quoted(kind))
    clauses = _first_few(clauses)
    if steady:
        clauses.append(f"entropy does not differ clearly within the {_listed(steady, 'or')} cells")
    if untested:
        clauses.append(f"there are too few {_listed(untested)} cells to compare their entropy")
    return clauses


def _changes(clear: pd.DataFrame, name: str, figures: Callable[[Mapping[str, Any]], str]) -> str:
    """Such as: higher in the groups “a” (+1, p = 0.01) and “b” (...), and lower in the group..."""
    parts = []
    for word, rows in [("higher", clear[clear[name] > 0]), ("lower", clear[clear[name] < 0])]:
        notes = [f" ({figures(row)}, {_p(row[f'{name}_p'])})" for row in rows.to_dict("records")]
        parts += [f"{word} in {_groups(rows, notes)}"] if notes else []
    return ", and ".join(parts)


def _p(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def _groups(rows: pd.DataFrame, notes: Sequence[str] = ()) -> str:
    names = [_quoted(name) + note for name, note in zip_longest(rows["group"], notes, fillvalue="")]
    return f"the group{'s' * (len(names) > 1)} {_listed(names)}"


def _cells_are(counts: Mapping[str, int]) -> str:
    parts = [f"{count:,} {'is' if count == 1 else 'are'} {name}" for name, count in counts.items()]
    return f"Of {sum(counts.values()):,} cells, {_listed(parts)}"


def _first_few(clauses: list[str]) -> list[str]:
    more = ["the table by_population.tsv lists more"] if len(clauses) > _MOST_NAMED else []
    return clauses[:_MOST_NAMED] + more


def _listed(items: Sequence[str], last: str = "and") -> str:
    if len(items) > _MOST_NAMED + 1:
        items = [*items[:_MOST_NAMED], f"{len(items) - _MOST_NAMED} more"]
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _range(values: pd.Series) -> str:
    return " to ".join(dict.fromkeys(f"{value:,.0f}" for value in (values.min(), values.max())))


def _quoted(name: object) -> str:
    return f"“{name}”"
