"""Read back one of our own result tables."""

from pathlib import Path

import pandas as pd

from workflow_lib._base.spreadsheet import unescaped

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
    "unit",
    "unit_medians",
    "labels",
    "found",
    "at_equal_depth",
}


def read_table(path: str | Path) -> pd.DataFrame:
    """Read back one of our own tables. Names stay text, be they `001` or `NA`."""
    table = pd.read_csv(
        path,
        sep="\t",
        dtype=dict.fromkeys(_TEXT_COLUMNS, str),
        keep_default_na=False,
        na_values=[""],
    )
    texts = [name for name, kind in table.dtypes.items() if pd.api.types.is_string_dtype(kind)]
    table = table.copy()  # into few blocks: pandas 3 warns of each change to a table of many
    for name in texts:
        table[name] = table[name].map(unescaped)
    return table.rename(columns=unescaped)
