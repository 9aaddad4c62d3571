"""Recognise, tidy and check the names of cells and genes."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.text import made_unique
from workflow_lib._base.types import Mask
from workflow_lib._read import limits

# R and pandas give these names to a column without a name, and to a table without a header.
UNNAMED = ("", "X", "Unnamed: 0", "...1")
AUTOMATIC_NAME = re.compile(r"[VX]?\d|x")

_STABLE_ID = r"(?:.*_)?ENS[A-Z]*[GT]\d{6,}.*|FBgn\d+|WBGene\d+|AT[1-5]G\d{5}"
_COMMON_SYMBOLS = (  # These match about a tenth of human genes.
    r"M?RP[LS]\d+[A-Z]?|MT-\w+|(?:ZNF|ZFP|TMEM|CCDC|LINC|KRT|RAB|USP|DDX|TRIM)\d+[A-Z]?",
    r"(?:SLC|COL)\d+A\d+|C\d+orf\d+|(?:NDUF|PSM)[A-D]\d+|EIF\d[A-Z]\d?|HLA-\w+|FAM\d+[A-Z]",
    "ACTB|GAPDH|B2M|MALAT1|TP53|EPCAM|PTPRC|VIM|MKI67|CD3[DEG]|A1BG|A2M",
)
_SYMBOL_SHARE = 0.02
_NAMES_TO_JUDGE = 20_000
_MONTH = "(?:jan|feb|m[aä]r|mrz|apr|ma[yi]|jun|jul|aug|sep|sept|o[ck]t|nov|de[cz])"
_DATES = (
    rf"\d{{1,2}}[-. /]+{_MONTH}(?:[-. /]+\d{{2,4}})?|{_MONTH}[- /]\d{{1,2}}",
    r"\d{1,4}[-./]\d{1,2}[-./]\d{2,4}(?:[ T][\d:]+)?",
)
_SERIAL = r"[34]\d{4}"  # A spreadsheet stores a date as the number of days since 1900.
_R_REPLACES = re.compile(r"[^\w]|_")
_ADDED = re.compile(r"^X(?=\d)|[-._]1$")


def matching(names: Iterable[object], *patterns: str) -> Mask:
    """Mark the names that match a pattern in full, in any case. "_" matches any separator."""
    texts = pa.array(list(map(str, names)), pa.string())
    pattern = "|".join(patterns).replace("_", "[-_. |:]")
    # Unlike Python's matcher, Arrow's does not slow down as patterns are added.
    return np.array(pc.match_substring_regex(texts, f"^(?:{pattern})$", ignore_case=True), bool)


def share_matching(names: Any, *patterns: str) -> float:
    sample = names[:: len(names) // _NAMES_TO_JUDGE + 1]
    return float(matching(sample, *patterns).mean()) if len(sample) else 0.0


def look_like_ids(names: Any) -> bool:
    return share_matching(names, _STABLE_ID) > 0.8


def look_like_symbols(names: Any) -> bool:
    return share_matching(names, *_COMMON_SYMBOLS) > _SYMBOL_SHARE


def look_like_genes(names: Any) -> bool:
    return share_matching(names, _STABLE_ID, *_COMMON_SYMBOLS, r"gene_?\d+") > _SYMBOL_SHARE


def all_unquoted(names: Any) -> Any:
    """Unquote each name. Most files have no quotes, and an atlas has many names, so check first."""
    text = "".join(names)
    is_plain = text.isascii() and not any(mark in text for mark in " \t\r\n'\"")
    return names if is_plain else list(map(unquoted, names))


def unquoted(name: str) -> str:
    """Drop stray spaces, single quotes round a name, and a spreadsheet's ``="..."``."""
    name = name.strip()
    if len(name) > 2 and name[0] == name[-1] == "'":
        return name[1:-1].strip()
    return name[2:-1] if name.startswith('="') and name.endswith('"') else name


def loosely(name: str) -> str:
    """Simplify a name, so that a "-1" suffix, letter case and R's ``make.names`` do not matter."""
    return _R_REPLACES.sub(".", _ADDED.sub("", name)).casefold()


def repeated(names: Iterable[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def cell_index(names: Sequence[str] | pd.Index, path: str | Path) -> pd.Index:
    index = pd.Index(names, dtype=object)
    _require_names(index.tolist(), "cell", path)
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
    dates = list(compress(names, matching(names, *_DATES, *([] if numbers_are_ids else [_SERIAL]))))
    if dates:
        notes.append(
            f"Gene names that a spreadsheet seems to have turned into dates ({len(dates):,}) "
            f"were kept as they are: {examples(dates)}."
        )
    return pd.Index(made_unique(names) if repeats else names, dtype=object)


def _require_names(names: Sequence[str], kind: str, path: str | Path) -> None:
    if not names:
        raise InputError(f"{path} has no {kind}s. Check that it is the right file, and whole.")
    if "" in names:
        position = names.index("")
        after = f", after {examples([names[position - 1]])}," if position else ""
        raise InputError(f"{path}: {kind} {position + 1:,}{after} has no name. Name or remove it.")
    if max(map(len, names)) > limits.NAME_CHARACTERS:
        place = f"{path}: the {kind} name that starts {examples([max(names, key=len)])}"
        raise limits.exceeded(place, limits.NAME_CHARACTERS, "characters")
