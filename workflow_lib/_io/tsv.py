"""Result tables: plain TSV that a spreadsheet can open without running anything."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from workflow_lib._io.atomic import atomic_path

# A spreadsheet takes text that starts like this for a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"(?![+-]\d+(\.\d+)?(e[+-]\d+)?\Z)'*\s*[=+\-@]")
_TEXT_COLUMNS = {
    "cell",
    "dataset",
    "title",
    "label",
    "group",
    "split",
    "series",
    "cell_type",
    "axis",
    "analysis",
    "group_axis",
    "positive",
    "role",
    "sample",
    "note",
}


def write_table(path: str | Path, table: pd.DataFrame, digits: int = 6) -> None:
    text_columns = table.select_dtypes(["object", "category", "string"]).columns
    safe = table.assign(**{name: table[name].map(_escaped) for name in text_columns})
    with atomic_path(path) as partial:
        safe.to_csv(partial, sep="\t", index=False, float_format=f"%.{digits}g", encoding="utf-8")


def read_table(path: str | Path) -> pd.DataFrame:
    """Read back one of our own tables. Names stay text, be they `001` or `NA`."""
    table = pd.read_csv(
        path,
        sep="\t",
        dtype=dict.fromkeys(_TEXT_COLUMNS, str),
        keep_default_na=False,
        na_values=[""],
    )
    for name in table.select_dtypes("object").columns:
        table[name] = table[name].map(_unescaped)
    return table


def stack_tables(
    path: str | Path, parts: Sequence[str | Path], identities: Sequence[Mapping[str, str]]
) -> None:
    """Stack tables without reformatting a number, each behind columns that say what it is."""
    frames = []
    for part, identity in zip(parts, identities, strict=True):
        text = pd.read_csv(part, sep="\t", dtype=str, keep_default_na=False).map(_unescaped)
        frames.append(text.assign(**identity)[[*identity, *text.columns]])
    write_table(path, pd.concat(frames))


def _escaped(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def _unescaped(value: object) -> object:
    if isinstance(value, str):
        return value[1:] if value.startswith("'") and _FORMULA.match(value) else value
    return "" if pd.isna(value) else value
