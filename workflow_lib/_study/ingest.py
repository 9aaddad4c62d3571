"""Read a dataset as its entry in a configuration describes it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from workflow_lib._base.errors import InputError
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.scale import settle_scale
from workflow_lib._data.selection import count_of, derive_columns
from workflow_lib._read.cell_files import read_samples
from workflow_lib._read.cell_table import attach_cell_table, read_cell_table
from workflow_lib._read.matrix import read_matrix
from workflow_lib._read.progress import RowsWithProgress

if TYPE_CHECKING:
    from workflow_lib._data.saved import SavedReference


def ingest(
    entry: Mapping[str, Any],
    matrix_files: Sequence[Path],
    cell_table: Path | None = None,
    *,
    where: str = "dataset",
    saved: "SavedReference | None" = None,
    check: Callable[[Dataset], None] = lambda dataset: None,
    progress: bool = False,
) -> Dataset:
    """Read, annotate and check. For per-sample files, the SOFT file leads ``matrix_files``.

    The genes of ``saved`` and the caller's ``check`` are tried before the pass over the values,
    which takes minutes for an atlas.
    """
    known_genes = None if saved is None else saved.genes
    dataset = _read_annotated(entry, matrix_files, cell_table, known_genes, progress)
    dataset = replace(
        dataset,
        rows=RowsWithProgress(dataset.rows) if progress else dataset.rows,
        obs=derive_columns(dataset.obs, entry.get("derive", {}), where=f"{where}.derive"),
        simulated=dataset.simulated or entry.get("simulated", False),
    )
    _check_counts(dataset, entry.get("expect", {}), matrix_files[0], f"{where}.expect")
    if saved is not None:
        saved._on_genes(dataset.genes, owner=str(matrix_files[0]))
    check(dataset)
    return settle_scale(dataset, entry.get("scale"), source=str(matrix_files[0]))


def _read_annotated(
    entry: Mapping[str, Any],
    matrix_files: Sequence[Path],
    table_path: Path | None,
    known_genes: pd.Index | None,
    progress: bool,
) -> Dataset:
    first, *samples = matrix_files
    table = None
    if table_path is not None:
        table = read_cell_table(table_path, id_column=entry.get("id_column"))
    if samples:
        columns = {key: value for key, value in entry["matrix"].items() if key.endswith("_column")}
        dataset = read_samples(first, samples, **columns)
    else:
        dataset = read_matrix(
            first,
            orientation=entry.get("orientation"),
            layer=entry.get("layer"),
            annotation_rows=entry.get("annotation_rows", 0),
            known_cells=None if table is None else table.index,
            known_genes=known_genes,
            progress=progress,
        )
    if table is None or table_path is None:
        return dataset
    return attach_cell_table(dataset, table, table_path=table_path, matrix_path=first)


def _check_counts(dataset: Dataset, expect: Mapping[str, Any], path: Path, where: str) -> None:
    sizes = {"cells": len(dataset.obs), "genes": len(dataset.genes)}
    counts = [(kind, size, expect[kind]) for kind, size in sizes.items() if kind in expect]
    for name, expected_by_value in expect.get("counts", {}).items():
        for value, expected in expected_by_value.items():
            found = count_of(dataset.obs, name, value, where=where)
            counts.append((f"cells with {name} = {value}", found, expected))
    wrong = [
        f"{found:,} {what}, not {wanted:,}" for what, found, wanted in counts if found != wanted
    ]
    if wrong:
        raise InputError(
            f"{path} has {'; '.join(wrong)}. If the file is the right one, correct {where} in the "
            "configuration. Otherwise replace the file."
        )
