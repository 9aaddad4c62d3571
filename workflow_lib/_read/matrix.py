"""Read an expression matrix in any supported format."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from pathlib import Path

import h5py
import pandas as pd

from workflow_lib._base.errors import InputError, suggestion
from workflow_lib._base.watermark import is_simulated
from workflow_lib._data.dataset import Dataset, RowsInMemory
from workflow_lib._data.names import made_unique
from workflow_lib._read.h5ad import H5ad, open_h5ad
from workflow_lib._read.hdf5 import open_hdf5
from workflow_lib._read.names import cell_index, gene_index
from workflow_lib._read.orientation import (
    CELLS_BY_GENES,
    GENES_BY_CELLS,
    ORIENTATIONS,
    settle_orientation,
)
from workflow_lib._read.tenx import is_market_name, read_tenx_folder, read_tenx_h5
from workflow_lib._read.text.lines import open_bytes
from workflow_lib._read.text.matrix import TextMatrix, read_text_matrix

_Orient = Callable[[Sequence[str], Sequence[str]], str]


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
    """Read delimited text, an .h5ad, a 10x folder or a 10x .h5. The scale is left unsettled.

    Parameters
    ----------
    orientation
        "genes-by-cells" or "cells-by-genes". Text defaults to the first and .h5ad to the second.
        A 10x matrix names its axes itself.
    layer
        A layer of an .h5ad, or "raw"; or a genome of an old 10x .h5.
    annotation_rows
        How many rows below a text file's header describe the cells. They become columns of obs.
    known_cells, known_genes
        Names from a cell table or a saved reference, which give the orientation away.
    """
    path = Path(path)
    if orientation not in (None, *ORIENTATIONS):
        raise InputError(
            f"{orientation!r} is not an orientation. {suggestion(orientation, ORIENTATIONS)}"
        )
    if annotation_rows < 0 or (annotation_rows and orientation == CELLS_BY_GENES):
        raise InputError(
            f"{path}: `annotation_rows` counts the rows that describe the cells of a "
            f"{GENES_BY_CELLS} file. Otherwise leave it out, and give a cell table."
        )
    kind = _kind(path)
    if annotation_rows and kind != "text":
        raise InputError(f"{path} is not delimited text. Leave out `annotation_rows`.")
    if layer is not None and kind != "hdf5":
        raise InputError(f"{path} is not an .h5ad, so it has no layers. Leave out `layer`.")
    if kind == "market":
        return read_tenx_folder(path, progress=progress)
    notes: list[str] = []
    orient = partial(
        settle_orientation,
        path=path,
        notes=notes,
        stated=GENES_BY_CELLS if annotation_rows else orientation,
        default=GENES_BY_CELLS if kind == "text" else CELLS_BY_GENES,
        known_cells=known_cells,
        known_genes=known_genes,
    )
    if kind == "text":
        text = read_text_matrix(
            path,
            notes,
            annotation_rows=annotation_rows,
            rows_are_cells=orientation == CELLS_BY_GENES,
            progress=progress,
        )
        return _from_text(text, orient, path, notes)
    with open_hdf5(path) as file:
        if "obs" not in file:
            return read_tenx_h5(file, layer)
        return _from_h5ad(open_h5ad(file, layer), orient, path, notes)


def _kind(path: Path) -> str:
    if path.is_dir() or (path.is_file() and is_market_name(path)):
        return "market"
    with open_bytes(path) as stream:
        if stream.peek(1).startswith(b"%%MatrixMarket"):
            return "market"
    return "hdf5" if h5py.is_hdf5(path) else "text"


def _from_text(text: TextMatrix, orient: _Orient, path: Path, notes: list[str]) -> Dataset:
    if orient(text.side, text.top) == GENES_BY_CELLS:
        cells, genes, matrix = text.top, text.side, text.values.T
    else:
        cells, genes, matrix = text.side, text.top, text.values
    names = made_unique([name for name, _ in text.annotation])
    columns = {name: texts for name, (_, texts) in zip(names, text.annotation, strict=True)}
    obs = pd.DataFrame(columns, index=cell_index(cells, path))
    index = gene_index(genes, path, notes)
    return Dataset(RowsInMemory(matrix.tocsr()), obs, index, tuple(notes), is_simulated(path))


def _from_h5ad(h5ad: H5ad, orient: _Orient, path: Path, notes: list[str]) -> Dataset:
    by_obs = orient(list(h5ad.obs.index), list(h5ad.var.index)) == CELLS_BY_GENES
    obs, var = (h5ad.obs, h5ad.var) if by_obs else (h5ad.var, h5ad.obs)
    obs = obs.set_axis(cell_index(list(obs.index), path))
    genes = gene_index(list(var.index), path, notes)
    return Dataset(h5ad.rows(by_obs=by_obs), obs, genes, tuple(notes), h5ad.simulated)
