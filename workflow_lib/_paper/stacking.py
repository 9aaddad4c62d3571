"""Join the datasets' parts of a panel's table."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from workflow_lib._base.spreadsheet import unescaped
from workflow_lib._write.tables import write_table


def stack_tables(
    path: str | Path, parts: Sequence[str | Path], identities: Sequence[Mapping[str, str]]
) -> None:
    """Stack tables without reformatting a number, each behind columns that say what it is."""
    frames = []
    for part, identity in zip(parts, identities, strict=True):
        text = pd.read_csv(part, sep="\t", dtype=str, keep_default_na=False).map(unescaped)
        frames.append(text.assign(**identity)[[*identity, *text.columns]])
    write_table(path, pd.concat(frames))
