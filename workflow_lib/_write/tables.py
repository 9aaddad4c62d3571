"""Result tables: plain TSV that a spreadsheet can open without running anything."""

from pathlib import Path

import pandas as pd

from workflow_lib._base.atomic import atomic_path
from workflow_lib._base.spreadsheet import escaped


def write_table(path: str | Path, table: pd.DataFrame, digits: int = 6) -> None:
    text_columns = table.select_dtypes(["object", "category", "string"]).columns
    safe = table.assign(**{name: table[name].map(escaped) for name in text_columns})
    with atomic_path(path) as partial:
        safe.to_csv(partial, sep="\t", index=False, float_format=f"%.{digits}g", encoding="utf-8")
