"""What a dataset's results say, in sentences for the report and for the end of a run."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from workflow_lib._data.selection import as_list
from workflow_lib._method.inference import plural
from workflow_lib._read.records import read_json, read_table
from workflow_lib._study.trend_comparison import FEWEST_UNITS, LEVEL, comparisons_in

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
    "from a few patients or samples. If they do, name that column with --unit or `order.unit`."
)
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
    return [answer, *_first_few(summary.get("cnv", {}).get("clone_summary", []), "cnv_clones.tsv")]


def meaning(summary: Mapping[str, Any]) -> str:
    origin, group = summary["reference"]["origin"], summary["reference"].get("group")
    reference = _REFERENCES[origin]
    if origin == "given" and group:
        values = _listed([*map(_quoted, as_list(group["values"]))], "or")
        reference = f"the mean of the cells whose {group['column']} is {values}"
    return (
        f"Entropy is measured from a reference, here {reference}. Higher entropy means less like "
        "this reference. It is not a measure of potency, and cannot be compared between runs."
    )


def trend_answer(folder: Path) -> list[str]:
    table = read_table(folder / "by_group.tsv")
    paragraphs = _paragraphs(table, read_table(folder / "by_population.tsv"))
    if table["unit"].iloc[0] == "cell":
        paragraphs[-1] += f" {_ACROSS_CELLS}"
    return paragraphs


def trend_findings(table: pd.DataFrame) -> list[str]:
    """What a table of groups shows, and how it was tested."""
    return [*_paragraphs(table, table[:0]), *trend_basis(table)]


def trend_basis(table: pd.DataFrame) -> list[str]:
    """What the tests took as independent, and how far the groups differ in depth."""
    unit, counts = table["unit"].iloc[0], _range(table["units"])
    basis = (
        f"The tests treat each {unit} as one observation ({counts} per group), and pair any that "
        "occurs in both groups. To use another column, name it with --unit or `order.unit`."
    )
    depth = f"The groups have a median of {_range(table['detected_genes'])} detected genes."
    return [_ACROSS_CELLS if unit == "cell" else basis, depth]


def _paragraphs(table: pd.DataFrame, by_population: pd.DataFrame) -> list[str]:
    """One paragraph for each baseline and split. If the mix of cells changed, that comes first."""
    # If the split is by population, the populations' shares belong to no one split.
    unsplit = by_population[~by_population["split"].isin(table["split"])]
    paragraphs = [
        _paragraph(lead, _shares(rows, name)) for name, lead, rows in _comparisons(unsplit)
    ]
    for name, lead, rows in _comparisons(table):
        kinds = by_population.merge(rows[["split", "group"]])
        clauses = _entropy(rows, name, "entropy")
        if len(kinds) and (kinds[f"share_{name}_p"] < LEVEL).any():
            together = _entropy(rows, name, "the entropy of all cells taken together")
            mix = ["the mix of cells differs", *_shares(kinds, name)]
            clauses = [*mix, *_within(kinds, name), *together]
        elif len(kinds) and rows[f"{name}_p"].notna().any():
            clauses += [*_within(kinds, name), *_shares(kinds, name)]
        paragraphs.append(_paragraph(lead, clauses))
    return paragraphs or ["There is only one group, so nothing was compared."]


def _comparisons(table: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """The rows that share a baseline and a split, with the comparison's name and opening words."""
    for name in comparisons_in(table):
        later = table[table[f"{name}_from"] != table["group" if name == "change" else "split"]]
        for (split, start), rows in later.groupby(["split", f"{name}_from"], sort=False):
            among = f"Among the {_quoted(split)} cells, compared" if split else "Compared"
            lead = f"{among} with the group {_quoted(start)},"
            if name == "split_change":
                lead = f"When {_quoted(split)} cells are compared with {_quoted(start)} cells,"
            yield name, lead, rows


def _paragraph(lead: str, clauses: Sequence[str]) -> str:
    first, *others = clauses
    return " ".join(
        [f"{lead} {first}.", *(f"{each[0].upper()}{each[1:].rstrip('.')}." for each in others)]
    )


def _entropy(rows: pd.DataFrame, name: str, subject: str) -> list[str]:
    p, unit, clauses = rows[f"{name}_p"], rows["unit"].iloc[0], []
    if len(clear := rows[p < LEVEL]):
        changes = _changes(clear, name, clear[name].map("{:+.2g}".format))
        clauses += [f"{subject} is {changes}", *_caveats(clear, name)]
    if len(steady := rows[p >= LEVEL]):
        clauses.append(f"{subject} does not differ clearly in {_groups(steady)}")
    if len(untested := rows[p.isna()]):
        clauses += [
            f"there are too few {plural(unit)} to tell whether {subject} differs in "
            f"{_groups(untested)}. A test needs {FEWEST_UNITS} in each group"
        ]
        if untested[name].isna().all():
            clauses.append(
                f"one {unit} supplies the whole reference, and so cannot be compared with it"
            )
    return clauses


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
    p, clauses = kinds[f"share_{name}_p"], []
    for kind, rows in kinds[p < LEVEL].groupby("population", sort=False):
        percent = "{:.0%}".format
        before = (rows["share"] - rows[f"share_{name}"]).abs().map(percent)
        changes = _changes(rows, f"share_{name}", rows["share"].map(percent) + " against " + before)
        clauses.append(f"the share of {_quoted(kind)} cells is {changes}")
    if p.isna().all():
        return [f"there are too few {plural(kinds['unit'].iloc[0])} to compare the mix of cells"]
    return _first_few(clauses, "by_population.tsv") or ["the mix of cells does not differ clearly"]


def _within(kinds: pd.DataFrame, name: str) -> list[str]:
    clauses: list[str] = []
    steady: list[str] = []
    untested: list[str] = []
    for kind, rows in kinds.groupby("population", sort=False):
        if len(clear := rows[rows[f"{name}_p"] < LEVEL]):
            subject = f"within the {_quoted(kind)} cells, entropy"
            clauses.append("; ".join(_entropy(clear, name, subject)))
        else:
            (steady if rows[f"{name}_p"].notna().any() else untested).append(_quoted(kind))
    clauses = _first_few(clauses, "by_population.tsv")
    if steady:
        clauses.append(f"entropy does not differ clearly within the {_listed(steady, 'or')} cells")
    if untested:
        clauses.append(f"there are too few {_listed(untested)} cells to compare their entropy")
    return clauses


def _changes(clear: pd.DataFrame, name: str, figures: pd.Series) -> str:
    """Such as: higher in the groups “a” (+1, p = 0.01) and “b” (...), and lower in the group..."""
    p = clear[f"{name}_p"].map(lambda p: "p < 0.001" if p < 0.001 else f"p = {p:.3f}")
    noted = clear.assign(note=" (" + figures + ", " + p + ")")
    sides = {"higher": noted[clear[name] > 0], "lower": noted[clear[name] < 0]}
    return ", and ".join(f"{word} in {_groups(rows)}" for word, rows in sides.items() if len(rows))


def _groups(rows: pd.DataFrame) -> str:
    names = list(rows["group"].map(_quoted) + rows.get("note", ""))
    return f"the group{'s' if len(names) > 1 else ''} {_listed(names)}"


def _cells_are(counts: Mapping[str, int]) -> str:
    parts = [f"{count:,} {'is' if count == 1 else 'are'} {name}" for name, count in counts.items()]
    return f"Of {sum(counts.values()):,} cells, {_listed(parts)}"


def _first_few(sentences: list[str], table: str) -> list[str]:
    more = [f"The table {table} lists more."] if len(sentences) > _MOST_SENTENCES else []
    return sentences[:_MOST_SENTENCES] + more


def _listed(items: Sequence[str], last: str = "and") -> str:
    if len(items) > _MOST_NAMED + 1:
        items = [*items[:_MOST_NAMED], f"{len(items) - _MOST_NAMED} more"]
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _range(values: pd.Series) -> str:
    return " to ".join(dict.fromkeys(f"{value:,.0f}" for value in (values.min(), values.max())))


def _quoted(name: object) -> str:
    return f"“{name}”"
