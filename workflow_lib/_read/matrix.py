"""Read an expression matrix in any supported format."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from workflow_lib._base.errors import InputError, suggestion
from workflow_lib._base.files import is_simulated
from workflow_lib._data.dataset import Dataset, Rows, RowsInMemory, Units
from workflow_lib._read.columns import only_cells, without_summaries
from workflow_lib._read.features import only_genes
from workflow_lib._read.formats.dispatch import read_stored
from workflow_lib._read.gene_names import with_symbols
from workflow_lib._read.names import cell_index
from workflow_lib._read.orientation import (
    CELLS_BY_GENES,
    GENES_BY_CELLS,
    ORIENTATIONS,
    settle_orientation,
)
from workflow_lib._read.rows import Transposed
from workflow_lib._read.stored import Request, Stored
from workflow_lib._read.unpacked import Scratch, UnpackedRows


def read_matrix(
    path: str | Path,
    *,
    orientation: str | None = None,
    layer: str | None = None,
    annotation_rows: int = 0,
    known_cells: Collection[str] | None = None,
    known_genes: Collection[str] | None = None,
    progress: bool = False,
) -> Dataset:
    """Read one sample from a file, a folder or an archive. The scale is left unsettled.

    Parameters
    ----------
    orientation
        "genes-by-cells" or "cells-by-genes". AnnData defaults to the second and a table to the
        first. A counter's output and a Seurat or Bioconductor object name their axes themselves.
    layer
        Which of a file's matrices to read: a layer, "raw", an assay, or a genome of a 10x .h5.
    annotation_rows
        How many rows below a table's header describe the cells. They become columns of obs.
    known_cells, known_genes
        Names from a cell table or a saved reference, which give the orientation away.
    """
    if orientation not in (None, *ORIENTATIONS):
        raise InputError(
            f"{orientation!r} is not an orientation. {suggestion(orientation, ORIENTATIONS)}"
        )
    if annotation_rows < 0 or (annotation_rows and orientation == CELLS_BY_GENES):
        raise InputError(
            f"{path}: `annotation_rows` counts the rows that describe the cells of a "
            f"{GENES_BY_CELLS} file. Otherwise leave it out, and give a cell table."
        )
    notes: list[str] = []
    with Scratch() as scratch:
        local = scratch.local(Path(path), notes)
        rows_are_cells = orientation == CELLS_BY_GENES
        stored = read_stored(
            Request(local, layer, annotation_rows, rows_are_cells, progress, notes)
        )
        found = stored.orientation
        if not stored.certain:
            found = settle_orientation(
                stored.side.index,
                stored.top.index,
                local,
                notes,
                stated=GENES_BY_CELLS if annotation_rows else orientation,
                default=stored.orientation,
                known_cells=known_cells,
                known_genes=known_genes,
            )
        dataset = _by_cell(stored, found, local, notes)
        if isinstance(dataset.rows, RowsInMemory):
            if not stored.certain:
                matrix = dataset.rows.matrix
                dataset = only_cells(without_summaries(dataset, matrix), matrix)
        elif scratch.origins:
            dataset = replace(dataset, rows=UnpackedRows(dataset.rows, scratch))
        # Before naming, so that no antibody takes a gene's name; after, for what symbols show.
        dataset = only_genes(dataset)
        named = with_symbols(dataset, known_genes, local)
        return named if named.genes.equals(dataset.genes) else only_genes(named)


def _by_cell(stored: Stored, orientation: str, path: Path, notes: list[str]) -> Dataset:
    side_is_cells = orientation == CELLS_BY_GENES
    obs, var = (stored.side, stored.top) if side_is_cells else (stored.top, stored.side)
    obs = obs.copy(deep=False)
    obs.index = cell_index(obs.index, path)
    if var.index.empty:
        raise InputError(f"{path} has no genes. Check that it is the right file, and whole.")
    rows: Rows = stored.values
    if side_is_cells == stored.by_column:
        if isinstance(rows, RowsInMemory):
            rows = RowsInMemory(rows.matrix.T.tocsr())
        else:
            rows = Transposed(rows, genes=len(var), cells=len(obs))
    as_usual = orientation == stored.orientation
    return Dataset(
        rows=rows,
        obs=obs,
        genes=var.index,
        var=var,
        notes=tuple(notes),
        simulated=stored.simulated or (path.is_file() and is_simulated(path)),
        units=Units(log_base=stored.log_base),
        obsm=stored.obsm if as_usual else {},
        other_layers=stored.other_layers if as_usual else {},
    )
