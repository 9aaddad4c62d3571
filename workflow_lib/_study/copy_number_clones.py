"""A study's clones for the user: their names, their table, their segments and a summary."""

from pathlib import Path
from string import ascii_uppercase

import numpy as np
import pandas as pd

from workflow_lib._base.files import write_text
from workflow_lib._base.text import escaped
from workflow_lib._base.types import Ints
from workflow_lib._method.cnv.clones import Clones
from workflow_lib._method.cnv.genome import Genome
from workflow_lib._method.cnv.model import CopyNumber
from workflow_lib._method.cnv.segments import gains

_LETTERS = [first + last for first in ("", *ascii_uppercase) for last in ascii_uppercase]
_CHANGES = ["shared_gains", "shared_losses", "private_gains", "private_losses"]
_SEG_COLUMNS = ["ID", "chrom", "loc.start", "loc.end", "num.mark", "seg.mean"]
_MOST_LISTED = 5  # A sentence names about this many gains or losses. The table has them all.


def named_clones(model: CopyNumber) -> dict[str, tuple[str, Clones, int]]:
    """Each clone's sample, that sample's clones, and its number among them.

    A name is a letter, after the sample's name if there are several: "A", or "P1-A".
    """
    return {
        f"{sample}-{letter}" if len(model.samples) > 1 else letter: (sample, fit.subclones, at)
        for sample, fit in model.samples.items()
        if fit.subclones is not None
        for at, letter in enumerate(_LETTERS[: len(fit.subclones.sizes)])
    }


def clone_of_cells(model: CopyNumber, samples: pd.Categorical, clone: Ints) -> pd.Categorical:
    """The names of the cells' clones. Others get "", as scanpy's heatmaps refuse NaN."""
    named = named_clones(model)
    first = {sample: code for code, (sample, _, at) in enumerate(named.values()) if at == 0}
    offsets = np.array([first.get(sample, 0) for sample in samples.categories])
    codes = np.where(clone < 0, len(named), offsets[samples.codes] + clone)
    return pd.Categorical.from_codes(codes, pd.Index([*named, ""])).remove_unused_categories()


def clone_table(model: CopyNumber, genome: Genome, cells: pd.DataFrame) -> pd.DataFrame:
    """``cells`` has the columns `cnv_clone` and `scentropy`, and `patient` if that is known."""
    named = named_clones(model)
    groups = cells[cells["cnv_clone"] != ""].groupby("cnv_clone", observed=True)
    table = groups["scentropy"].agg(cells="size", scentropy_median="median")
    table = table.set_axis(table.index.astype(str))
    table.insert(0, "sample", pd.Series({name: named[name][0] for name in table.index}, dtype=str))
    table[[*_CHANGES, "same_as"]] = ""
    for _, own in table.groupby("sample"):
        clones, rows = named[own.index[0]][1], [named[name][2] for name in own.index]
        columns = clones.columns(genome)
        ratios, steps = clones.ratios[rows][:, columns], clones.steps[rows][:, columns]
        for kind, sign in ("gains", 1), ("losses", -1):
            found = gains(sign * ratios, sign * steps, genome.arm[columns])
            lists = [[", ".join(names) for names in pair] for pair in found]
            table.loc[own.index, [f"shared_{kind}", f"private_{kind}"]] = lists
    if "patient" in cells:
        patients = groups["patient"].first().dropna()
        for name, patient in patients.items():
            sample, clones, at = named[name]
            others = [one for one in patients.index[patients == patient] if named[one][0] != sample]
            same = [one for one in others if clones.is_same(at, *named[one][1:], genome)]
            table.loc[name, "same_as"] = ", ".join(same)
    return table.rename_axis("clone").reset_index()


def clone_summary(table: pd.DataFrame, cells: pd.DataFrame) -> list[str]:
    """A few sentences on each sample. ``cells`` has `sample`, `cnv_call` and `cnv_clone`."""
    weak = cells["sample"][(cells["cnv_call"] == "aneuploid") & (cells["cnv_clone"] == "")]
    texts = []
    for sample, own in table.groupby("sample", sort=False):
        changes = [_changes(row) for _, row in own.iterrows()]
        common = [change for change in changes[0] if all(change in other for other in changes)]
        subject = {1: "It", 2: "Both"}.get(len(own), "All")
        clauses = [f"{subject} {_in_words(common)}"] if common else []
        for row, listed in zip(own.itertuples(), changes, strict=True):
            if further := [change for change in listed if change not in common]:
                also = "also " if common else ""
                clauses.append(
                    f"clone {row.clone} ({row.cells:,} cells) {also}{_in_words(further)}"
                )
        if len(clauses) <= 2:
            clauses = ["; ".join(clauses) or "No single gain or loss is clear enough to name"]
        text = f"{len(own)} clone{'s' * (len(own) > 1)}."
        text += "".join(f" {clause[0].upper()}{clause[1:]}." for clause in clauses)
        for row in own[own["same_as"] != ""].itertuples():
            text += f" Clone {row.clone} has the same copy number as {row.same_as}."
        if left := (weak == sample).sum():
            text += f" {left:,} aneuploid cells have only a weak copy of a clone's changes, as "
            text += "doublets or stray RNA give, and belong to no clone."
        texts.append(f"{sample}: {text}" if cells["sample"].nunique() > 1 else text)
    return texts


def segment_table(model: CopyNumber, genome: Genome) -> pd.DataFrame:
    """A segment runs from the start of its first gene to the start of its last."""
    rows = []
    for name, (_, clones, at) in named_clones(model).items():
        columns = clones.columns(genome)
        keys = [genome.chromosome[columns], clones.steps[at, columns].astype(float)]
        starts = pd.Series(genome.start[columns].astype(int)).groupby(keys, sort=False)
        for (chromosome, mean), own in starts:
            rows.append((name, f"chr{chromosome}", own.min(), own.max(), len(own), mean))
    return pd.DataFrame(rows, columns=_SEG_COLUMNS).round(3)


def write_seg(path: str | Path, segments: pd.DataFrame, genome: str, simulated: bool) -> None:
    """IGV skips a line that starts with #, and takes the last column as the value."""
    comment = " ".join(f"# {'SIMULATED DATA. ' * simulated}Genome: {genome}".split())
    rows = segments[_SEG_COLUMNS].map(escaped).to_csv(sep="\t", index=False, lineterminator="\n")
    write_text(path, f"{comment}\n{rows}")


def _changes(clone: pd.Series) -> list[tuple[str, str]]:
    """Such as [("lost", "1p"), ("gained", "11")]. Whole arms and chromosomes come first."""
    listed = [
        ("gained" if column.endswith("gains") else "lost", name)
        for column in _CHANGES
        for name in filter(None, clone[column].split(", "))
    ]
    return sorted(listed, key=lambda change: " of " in change[1])


def _in_words(changes: list[tuple[str, str]]) -> str:
    """Such as "lost 1p and 19q, and gained 11"."""
    clauses = []
    for verb in "lost", "gained":
        names = [name for kind, name in changes if kind == verb]
        if len(names) > _MOST_LISTED + 1:
            names[_MOST_LISTED:] = ["other regions"]
        if names:
            clauses.append(f"{verb} " + " and ".join(", ".join(names).rsplit(", ", 1)))
    return ", and ".join(clauses)
