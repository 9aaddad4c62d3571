"""Names of cells and genes: tidying them, and what to do about repeats."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from workflow_lib._base.errors import InputError, examples
from workflow_lib._data.names import made_unique
from workflow_lib._read import limits

_MONTH = "(?:jan|feb|m[aä]r|mrz|apr|ma[yi]|jun|jul|aug|sep|sept|o[ck]t|nov|de[cz])"
_DATE = re.compile(
    rf"\d{{1,2}}[-. /]+{_MONTH}(?:[-. /]+\d{{2,4}})?|{_MONTH}[- /]\d{{1,2}}"
    r"|\d{1,4}[-./]\d{1,2}[-./]\d{2,4}(?:[ T][\d:]+)?",
    re.IGNORECASE,
)
_DATE_SERIAL = re.compile(r"[34]\d{4}")  # days since 1900, as a spreadsheet counts them
_TOTAL = re.compile(r"(?:grand )?totals?:?|sum", re.IGNORECASE)
_R_REPLACES = re.compile(r"[^\w]|_")
_SAMPLE_SUFFIX = re.compile(r"[-._]1$")


def unquoted(name: str) -> str:
    """Drop stray spaces, single quotes round a name, and a spreadsheet's ``="..."``."""
    name = name.strip()
    if len(name) > 2 and name[0] == name[-1] == "'":
        return name[1:-1].strip()
    return name[2:-1] if name.startswith('="') and name.endswith('"') else name


def is_total(name: str) -> bool:
    """Whether this is what a spreadsheet calls a row or column of sums."""
    return _TOTAL.fullmatch(name) is not None


def without_suffix(name: str) -> str:
    return _SAMPLE_SUFFIX.sub("", name)


def without_punctuation(name: str) -> str:
    """Undo the difference that R's ``make.names`` makes."""
    return _R_REPLACES.sub(".", name[1:] if name[:1] == "X" and name[1:2].isdigit() else name)


def loosely(name: str) -> str:
    """What is left of a name after the changes that other programs commonly make to it."""
    return without_punctuation(without_suffix(name)).casefold()


def repeated(names: Iterable[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def cell_index(names: Sequence[str], path: str | Path) -> pd.Index:
    _require_names(names, "cell", path)
    index = pd.Index(names, dtype=object)
    if not index.is_unique:
        repeats = repeated(names)
        raise InputError(
            f"{path} has repeated cell names ({len(repeats):,}): {examples(repeats)}. Give each "
            "cell a name of its own, for example by putting its sample in front."
        )
    return index


def gene_index(names: Sequence[str], path: str | Path, notes: list[str]) -> pd.Index:
    """Make the genes unique, adding to ``notes`` what the user should know about them."""
    _require_names(names, "gene", path)
    if repeats := repeated(names):
        notes.append(
            f"Repeated gene names ({len(repeats):,}) were kept, the later ones renamed NAME-1, "
            f"NAME-2, ...: {examples(repeats)}."
        )
    numbers_are_ids = sum(map(str.isdigit, names)) > len(names) / 2
    dates = [
        name
        for name in names
        if _DATE.fullmatch(name) or (not numbers_are_ids and _DATE_SERIAL.fullmatch(name))
    ]
    if dates:
        notes.append(
            f"Gene names that a spreadsheet seems to have turned into dates ({len(dates):,}) "
            f"were kept as they are: {examples(dates)}."
        )
    return pd.Index(made_unique(names), dtype=object)


def _require_names(names: Sequence[str], kind: str, path: str | Path) -> None:
    if not names:
        raise InputError(f"{path} has no {kind}s. Check that it is the right file, and whole.")
    if "" in names:
        position = names.index("")
        after = f", after {examples([names[position - 1]])}," if position else ""
        raise InputError(f"{path}: {kind} {position + 1:,}{after} has no name. Name or remove it.")
    longest = max(names, key=len)
    if len(longest) > limits.NAME_CHARACTERS:
        place = f"{path}: the {kind} name that starts {examples([longest])}"
        raise limits.exceeded(place, limits.NAME_CHARACTERS, "characters")
