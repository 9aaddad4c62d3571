"""Read an expression matrix in any supported format."""

import io
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import pandas as pd

from workflow_lib._base.errors import InputError
from workflow_lib._base.files import is_simulated
from workflow_lib._data.dataset import Dataset, RowsInMemory, Units
from workflow_lib._read.features import only_genes, without_annotation
from workflow_lib._read.folders import is_market, spot_files
from workflow_lib._read.gene_names import with_symbols
from workflow_lib._read.names import cell_index
from workflow_lib._read.orientation import settle_orientation
from workflow_lib._read.rows import Transposed
from workflow_lib._read.stored import CELLS_BY_GENES, GENES_BY_CELLS, ReadRequest, Stored
from workflow_lib._read.streams import first_bytes, is_hdf5, open_bytes
from workflow_lib._read.unpacked import Scratch, UnpackedRows

_R_MAGIC = (b"X\n\0\0", b"A\n2\n", b"A\n3\n", b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n")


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
    if annotation_rows < 0 or (annotation_rows and orientation == CELLS_BY_GENES):
        raise InputError(
            f"{path}: `annotation_rows` counts the rows that describe the cells of a "
            f"{GENES_BY_CELLS} file. Otherwise leave it out, and give a cell table."
        )
    notes: list[str] = []
    with Scratch() as scratch:
        local = scratch.local(Path(path), notes)
        stated = GENES_BY_CELLS if annotation_rows else orientation
        request = ReadRequest(local, stated, layer, annotation_rows, progress, notes)
        stored = _read_stored(request)
        found = stored.orientation
        if not stored.certain:
            found = settle_orientation(stored, request, known_cells, known_genes)
        dataset = _by_cell(stored, found, local, notes)
        dataset = _with_spot_positions(dataset, scratch.compressed.get(local, local))
        if isinstance(dataset.rows, RowsInMemory):
            if not stored.certain:
                dataset = without_annotation(dataset, dataset.rows.matrix)
        elif scratch.origins:
            dataset = replace(dataset, rows=UnpackedRows(dataset.rows, scratch))
        # Other features go before the genes are named, so that no antibody takes a gene's name.
        # The symbols may then reveal more of them.
        dataset = only_genes(dataset)
        named = with_symbols(dataset, known_genes, local)
        return named if named.genes.equals(dataset.genes) else only_genes(named)


def _read_stored(request: ReadRequest) -> Stored:
    """Tell the format from the file's content, and import only that format's libraries."""
    path = request.path
    if is_market(path):
        from workflow_lib._read.formats.sparse_folder import read
    elif path.is_dir() or is_hdf5(path):
        from workflow_lib._read.formats.hdf5_layouts import read
    elif first_bytes(path).startswith(_R_MAGIC):
        from workflow_lib._read.formats.r_data import read
    else:
        from workflow_lib._read.text.matrix import read

        return read(request)
    if request.annotation_rows:
        raise InputError(f"{path} is not delimited text. Leave out `annotation_rows`.")
    return read(request)


def _by_cell(stored: Stored, orientation: str, path: Path, notes: list[str]) -> Dataset:
    side_is_cells = orientation == CELLS_BY_GENES
    obs, var = (stored.side, stored.top) if side_is_cells else (stored.top, stored.side)
    obs = obs.copy(deep=False)
    obs.index = cell_index(obs.index, path)
    if var.index.empty:
        raise InputError(f"{path} has no genes. Check that it is the right file, and whole.")
    rows = stored.values
    if side_is_cells == stored.by_column:
        if isinstance(rows, RowsInMemory):
            rows = RowsInMemory(rows.matrix.T.tocsr())
        else:
            rows = Transposed(rows, genes=len(var), cells=len(obs))
    as_usual = orientation == stored.orientation
    return Dataset(
        rows=rows,
        obs=obs,
        var=var,
        notes=tuple(notes),
        simulated=stored.simulated or (path.is_file() and is_simulated(path)),
        units=Units(log_base=stored.log_base),
        obsm=stored.obsm if as_usual else {},
        uns=stored.uns if as_usual else {},
        other_layers=stored.other_layers if as_usual else {},
    )


def _with_spot_positions(dataset: Dataset, matrix: Path) -> Dataset:
    """Put the x and y from Space Ranger's file into ``obsm["spatial"]``, as scanpy does."""
    files = spot_files(matrix)
    if not files or "spatial" in dataset.obsm:
        return dataset
    try:
        with open_bytes(files[0]) as stream:
            if ".parquet" in files[0].suffixes:
                table = pd.read_parquet(io.BytesIO(stream.read()))
            else:
                table = pd.read_csv(stream, header=None, dtype=str)
        # The barcode comes first, and the row and column in pixels last. A header is optional.
        table = table.set_index(table.columns[0]).loc[dataset.obs.index]
        positions = table.iloc[:, [-1, -2]].to_numpy(float).reshape(len(dataset.obs), 2)
    except (LookupError, ValueError):
        note = f"{files[0].name} does not give a position for every spot, and was not used."
        return replace(dataset, notes=(*dataset.notes, note))
    return replace(dataset, obsm={**dataset.obsm, "spatial": positions})
