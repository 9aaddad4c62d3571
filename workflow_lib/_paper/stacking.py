"""Join the datasets' parts of a panel's table into one file."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from workflow_lib._base.files import atomic_path
from workflow_lib._base.text import escaped


def stack_tables(
    path: str | Path, parts: Sequence[str | Path], identities: Sequence[Mapping[str, str]]
) -> None:
    """Copy the rows as text, so that no number changes, after columns that name their part."""
    tables = []
    for part, identity in zip(parts, identities, strict=True):
        rows = pd.read_csv(part, sep="\t", dtype=str, na_filter=False)
        first = pd.DataFrame({name: escaped(text) for name, text in identity.items()}, rows.index)
        tables.append(first.assign(**rows))
    with atomic_path(path) as partial:
        pd.concat(tables).to_csv(partial, sep="\t", index=False, lineterminator="\n")
