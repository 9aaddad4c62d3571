"""Check that the columns and values which a configuration names exist, before any heavy job."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from workflow_lib._data.selection import check_selections, derive_columns
from workflow_lib._data.views import stacked_obs
from workflow_lib._read.cell_table import read_cell_table
from workflow_lib._workflow.datasets import calls_copy_number

_WITHOUT_COLUMNS = re.compile(r"\.(csv|tsv|txt|mtx|h5)(\.gz)?$", re.IGNORECASE)


def check_local_selections(config: Mapping[str, Any]) -> None:
    """Check the local cell tables. All others are checked as soon as they have been read."""
    tables = {}
    for name, entry in config["datasets"].items():
        obs = _local_obs(entry)
        if obs is not None:
            where = f"datasets.{name}"
            tables[name] = derive_columns(obs, entry.get("derive", {}), where=f"{where}.derive")
            check_selections(tables[name], entry, f"{where}.", calls_copy_number(entry))
    for name, analysis in config["analyses"].items():
        if set(analysis["datasets"]) <= tables.keys():
            obs = stacked_obs({each: tables[each] for each in analysis["datasets"]})
            check_selections(obs, analysis, f"analyses.{name}.")


def _local_obs(entry: Mapping[str, Any]) -> pd.DataFrame | None:
    """All the columns that the dataset will have, if they can be known without its matrix."""
    matrix, cells = entry.get("matrix", {}), entry.get("cells")
    name = matrix.get("path") or matrix.get("url") or matrix.get("file", "")
    has_obs = name.lower().endswith(".h5ad") and "path" in matrix
    is_bare = _WITHOUT_COLUMNS.search(name) or any(Path(name or "?").glob("*barcodes*"))
    in_matrix = entry.get("annotation_rows") or entry.get("orientation") == "cells-by-genes"
    if not (has_obs or is_bare) or (cells and "path" not in cells) or in_matrix:
        return None
    tables = []
    if cells:
        tables.append(read_cell_table(cells["path"], id_column=entry.get("id_column")))
    if has_obs:
        from workflow_lib._read.formats.anndata import read_h5ad_obs

        tables.append(read_h5ad_obs(name))
    if not tables:
        return None
    # Only the values matter here, so the tables need not be joined by cell.
    first, *others = tables
    return pd.concat([first, *(obs.drop(columns=first.columns, errors="ignore") for obs in others)])
