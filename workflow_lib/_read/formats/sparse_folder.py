"""A sparse matrix beside lists of its barcodes and genes, as most counters write it."""

from pathlib import Path

import numpy as np
import pandas as pd

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.types import Csr
from workflow_lib._data.dataset import RowsInMemory
from workflow_lib._read.file_names import companions, symbols_beside
from workflow_lib._read.folders import files_beside
from workflow_lib._read.formats.alevin import read_eds
from workflow_lib._read.formats.market import market_shape, read_market
from workflow_lib._read.formats.name_lists import NameList
from workflow_lib._read.stored import Request, Stored

_CELLS_FIRST = ("count_matrix", "DGE", "quants_mat", "cells_x_")  # Parse, alevin and kallisto


def read(request: Request) -> Stored:
    path, notes = request.path, request.notes
    files = files_beside(path)
    barcodes = NameList.read(_companion(path, files, "barcodes"), notes)
    features = NameList.read(_companion(path, files, "genes"), notes)
    if path.name.endswith("quants_mat.gz"):
        cells, genes = barcodes.cells(len(barcodes.rows)), features.genes(len(features.rows))
        values = read_eds(path, len(cells), len(genes))
    else:
        shape = market_shape(path)
        by_cell = _rows_are_cells(path, shape, barcodes, features)
        cells, genes = barcodes.cells(shape[not by_cell]), features.genes(shape[by_cell])
        matrix = read_market(path, progress=request.progress)
        values = (matrix if by_cell else matrix.T).tocsr()
        values.eliminate_zeros()
    if (symbols := symbols_beside(features.path)) != features.path and symbols in files:
        names = NameList.read(symbols, notes).rows
        if len(names) == len(genes):
            genes["gene_symbols"] = [row[0] for row in names]
    values, genes = _without_splicing(values, genes, notes)
    return Stored(RowsInMemory(values), side=genes, top=cells, by_column=True, certain=True)


def _companion(matrix: Path, files: list[Path], what: str) -> Path:
    found = companions(matrix, files, what)
    if len(found) == 1:
        return found[0]
    wanted = "features.tsv or genes.tsv" if what == "genes" else "barcodes.tsv"
    raise InputError(
        f"{matrix} needs exactly one {wanted} beside it, compressed or not and with the same "
        f"prefix. The folder has {examples(path.name for path in found or files)}."
    )


def _rows_are_cells(path: Path, shape: tuple[int, int], cells: NameList, genes: NameList) -> bool:
    rows, columns = shape
    usual = any(word in path.name for word in _CELLS_FIRST)
    fits = {
        True: rows in cells.lengths and columns in genes.lengths,
        False: rows in genes.lengths and columns in cells.lengths,
    }
    if not any(fits.values()):
        raise InputError(
            f"{path} is {rows:,} x {columns:,}, but the files beside it list {len(genes.rows):,} "
            f"genes and {len(cells.rows):,} barcodes. Use the three files of one sample, unedited."
        )
    return usual if fits[usual] else not usual


def _without_splicing(
    values: Csr, genes: pd.DataFrame, notes: list[str]
) -> tuple[Csr, pd.DataFrame]:
    """alevin-fry may list each gene three times: spliced, unspliced and ambiguous."""
    count, names = len(genes) // 3, np.asarray(genes.index, object)
    spliced = names[:count]
    if not count or not np.array_equal(names[count:], [*(spliced + "-U"), *(spliced + "-A")]):
        return values, genes
    notes.append("Each gene's spliced, unspliced and ambiguous counts were added up.")
    parts = (values[:, start : start + count] for start in (count, 2 * count))
    return sum(parts, values[:, :count]), genes.iloc[:count]
