"""From one matrix's files to a checked dataset."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from workflow_lib._base.errors import InputError, examples
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.scale import settle_scale
from workflow_lib._data.selection import column, count_of, derive_columns
from workflow_lib._data.settings import Annotating, Reading
from workflow_lib._read.cell_files import read_samples
from workflow_lib._read.cell_table import attach_cell_table, read_cell_table
from workflow_lib._read.matrix import read_matrix
from workflow_lib._read.rows import RowsWithProgress

_LEAST_CELLS_A_SAMPLE = 2  # on average; fewer means that the column names cells


def ingest(
    matrix_files: Sequence[Path],
    cell_table: Path | None,
    reading: Reading,
    annotating: Annotating,
    *,
    known_genes: pd.Index | None = None,
    check: Callable[[Dataset], object] = lambda dataset: None,
    progress: bool = False,
) -> Dataset:
    """Read, annotate and check. For files of one cell each, the SOFT file leads ``matrix_files``.

    ``check`` comes before the pass over the values, which takes minutes for an atlas.
    """
    path, *cell_files = matrix_files
    table = None if cell_table is None else read_cell_table(cell_table, id_column=reading.id_column)
    if cell_files:
        dataset = read_samples(
            path, cell_files, gene_column=reading.gene_column, value_column=reading.value_column
        )
    else:
        dataset = read_matrix(
            path,
            orientation=reading.orientation,
            layer=reading.layer,
            annotation_rows=reading.annotation_rows,
            known_cells=None if table is None else table.index,
            known_genes=known_genes,
            progress=progress,
        )
    if table is not None and cell_table is not None:
        dataset = attach_cell_table(dataset, table, table_path=cell_table, matrix_path=path)
    dataset = annotate(dataset, annotating, str(path))
    check(dataset)
    if progress:
        dataset = replace(dataset, rows=RowsWithProgress(dataset.rows))
    return settled(dataset, reading, str(path))


def annotate_study(
    study: Dataset, sheet: Path, cell_table: Path | None, reading: Reading, annotating: Annotating
) -> Dataset:
    """The same for merged samples, whose values are already checked."""
    if cell_table is not None:
        table = read_cell_table(cell_table, id_column=reading.id_column)
        table = table.drop(columns="sample", errors="ignore")  # the sheet has named the samples
        study = attach_cell_table(study, table, table_path=cell_table, matrix_path=sheet)
    return annotate(study, annotating, str(sheet))


def settled(dataset: Dataset, reading: Reading, source: str) -> Dataset:
    """Check the values and filter the cells, noting which sample loses each."""
    kept = settle_scale(dataset, reading.scale, source=source, cell_filter=reading.filter)
    if dataset.sample_key is None:
        return kept
    return replace(
        kept, dropped_from=dict(dataset.obs[dataset.sample_key][[*kept.dropped]].items())
    )


def annotate(dataset: Dataset, annotating: Annotating, source: str) -> Dataset:
    dataset = replace(
        dataset,
        obs=derive_columns(dataset.obs, annotating.derive, where=f"{annotating.where}.derive"),
        simulated=dataset.simulated or annotating.simulated,
    )
    _check_counts(dataset, annotating.expect, source, f"{annotating.where}.expect")
    if annotating.sample_key is None:
        return dataset
    return _as_study(dataset, annotating.sample_key, f"{source}: sample_key")


def _as_study(dataset: Dataset, sample_key: str, where: str) -> Dataset:
    names = column(dataset.obs, sample_key, where=where)
    if (names == "").any():
        raise InputError(
            f"{where}: {(names == '').sum():,} cells have nothing in the column {sample_key!r}: "
            f"{examples(names.index[names == ''])}. Give each cell a sample, or remove them."
        )
    if names.nunique() * _LEAST_CELLS_A_SAMPLE > len(names):
        raise InputError(
            f"{where}: the column {sample_key!r} has {names.nunique():,} values among "
            f"{len(names):,} cells, so it does not name samples. Choose another column."
        )
    key = str(names.name if names.name in dataset.obs else sample_key)
    samples = pd.Categorical(names, categories=names.unique())
    return replace(dataset, obs=dataset.obs.assign(**{key: samples}), sample_key=key)


def _check_counts(dataset: Dataset, expect: Mapping[str, Any], source: str, where: str) -> None:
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
            f"{source} has {'; '.join(wrong)}. If the file is the right one, correct {where} in "
            "the configuration. Otherwise replace the file."
        )
