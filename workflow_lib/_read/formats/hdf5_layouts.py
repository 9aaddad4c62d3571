"""Tell from the layout of HDF5 or Zarr which program wrote it, and read loom and 10x files."""

import warnings
from typing import Any

import pandas as pd

from workflow_lib._base.errors import InputError, examples
from workflow_lib._read.formats import anndata
from workflow_lib._read.formats.elements import as_names, children, read_array
from workflow_lib._read.hdf5 import FileRows, damaged, is_array, open_hdf5
from workflow_lib._read.stored import ReadRequest, Stored, named_rows

_LOOM_GENES = ("Gene", "var_names", "gene_names", "gene_name", "Accession", "ensembl_ids", "index")
_LOOM_CELLS = ("CellID", "obs_names", "cell_names", "cell_name", "cell_id", "barcode", "index")
_TENX_COLUMNS = {
    "features/id": "gene_ids",
    "genes": "gene_ids",
    "features/feature_type": "feature_types",
    "features/genome": "genome",
}


def read(request: ReadRequest) -> Stored:
    # Zarr warns of stray files and of the types of strings.
    with warnings.catch_warnings(action="ignore"), open_hdf5(request.path) as file:
        if "obs" in file:
            return anndata.read(file, request)
        return _read_loom(file, request) if "row_attrs" in file else _read_tenx(file, request)


def _read_tenx(file: Any, request: ReadRequest) -> Stored:
    """Cell Ranger 3 and later write one group. Earlier versions write one for each genome."""
    path = request.path
    groups = [name for name in file if f"{name}/barcodes" in file and f"{name}/indptr" in file]
    if not groups:
        raise InputError(
            f"{path} is HDF5 or Zarr, but neither an .h5ad nor a 10x matrix nor a loom file: it "
            f"holds {examples(file)}. Give the path of an AnnData, or convert it to one."
        )
    if request.layer is None and len(groups) > 1:
        raise InputError(f"{path} holds the genomes {examples(groups)}. Set `layer` to one.")
    group = file[request.choose_layer(groups, groups[0])]
    cells = named_rows(as_names(read_array(group["barcodes"])))
    genes = named_rows(
        as_names(read_array(group["features/name" if "features" in group else "gene_names"])),
        {name: read_array(group[key]) for key, name in _TENX_COLUMNS.items() if key in group},
    )
    values = FileRows.of(group, len(cells), len(genes))
    return Stored(values, side=genes, top=cells, by_column=True, certain=True)


def _read_loom(file: Any, request: ReadRequest) -> Stored:
    """Loom has a dense genes x cells matrix, and arrays that describe its rows and columns."""
    matrices = {"matrix": file["matrix"], **children(file.get("layers"))}
    matrix = matrices.pop(request.choose_layer(matrices, "matrix"))
    genes = _loom_table(file["row_attrs"], _LOOM_GENES, request)
    cells = _loom_table(file["col_attrs"], _LOOM_CELLS, request)
    if matrix.shape != (len(genes), len(cells)):
        raise damaged(request.path, "the matrix does not match the names of cells and genes")
    return Stored(
        FileRows.of(matrix),
        side=genes,
        top=cells,
        obsm=request.embeddings(children(file["col_attrs"]), len(cells)),
        other_layers=dict.fromkeys(matrices, len(genes)),
    )


def _loom_table(group: Any, usual_names: tuple[str, ...], request: ReadRequest) -> pd.DataFrame:
    columns = {
        name: read_array(array)
        for name, array in children(group).items()
        if is_array(array) and array.ndim == 1 and not array.dtype.names
    }
    spelled = {name.casefold(): name for name in columns}
    found = [spelled[name.casefold()] for name in usual_names if name.casefold() in spelled]
    # Without a usual attribute, any text that is unique can serve as the names.
    found += [
        name for name, each in columns.items() if each.dtype == object and pd.Index(each).is_unique
    ]
    if not found:
        raise InputError(
            f"{request.path} has no names in {group.name}, only {examples(columns) or 'nothing'}. "
            f"Save it with the attribute {usual_names[0]!r}."
        )
    return named_rows(as_names(columns.pop(found[0])), columns)
