"""Loom: a dense genes x cells matrix in HDF5, with arrays that describe its rows and columns."""

from typing import Any

import pandas as pd

from workflow_lib._base.errors import InputError, examples
from workflow_lib._read.formats.anndata import understood
from workflow_lib._read.formats.elements import as_names, children, is_array, read_array
from workflow_lib._read.hdf5 import DenseRows, damaged
from workflow_lib._read.stored import Request, Stored, named_rows

_GENE_NAMES = ("Gene", "var_names", "gene_names", "gene_name", "Accession", "ensembl_ids", "index")
_CELL_NAMES = ("CellID", "obs_names", "cell_names", "cell_name", "cell_id", "barcode", "index")


def read(file: Any, request: Request) -> Stored:
    with understood(request.path):
        matrices = {"matrix": file["matrix"], **children(file.get("layers"))}
        matrix = matrices.pop(request.choose_layer(matrices, "matrix"))
        genes = _table(file["row_attrs"], _GENE_NAMES, request)
        cells = _table(file["col_attrs"], _CELL_NAMES, request)
        if matrix.shape != (len(genes), len(cells)):
            raise damaged(request.path, "the matrix does not match the names of cells and genes")
        return Stored(
            DenseRows.of(matrix),
            side=genes,
            top=cells,
            obsm=request.embeddings(children(file["col_attrs"]), len(cells)),
            other_layers=dict.fromkeys(matrices, len(genes)),
        )


def _table(group: Any, usual_names: tuple[str, ...], request: Request) -> pd.DataFrame:
    columns = {
        name: read_array(array)
        for name, array in children(group).items()
        if is_array(array) and array.ndim == 1 and not array.dtype.names
    }
    spelled = {name.casefold(): name for name in columns}
    found = [spelled[name.casefold()] for name in usual_names if name.casefold() in spelled]
    # Failing those, any text that tells them apart.
    found += [
        name for name, each in columns.items() if each.dtype == object and pd.Index(each).is_unique
    ]
    if not found:
        raise InputError(
            f"{request.path} has no names in {group.name}, only {examples(columns) or 'nothing'}. "
            f"Save it with the attribute {usual_names[0]!r}."
        )
    return named_rows(as_names(columns.pop(found[0])), columns)
