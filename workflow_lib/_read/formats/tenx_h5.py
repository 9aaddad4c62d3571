"""Cell Ranger's .h5: one group, ``matrix``, since version 3, and before that one a genome."""

from typing import Any

from workflow_lib._base.errors import InputError, examples
from workflow_lib._read.formats.anndata import understood
from workflow_lib._read.formats.elements import as_names, read_array
from workflow_lib._read.hdf5 import SparseRows
from workflow_lib._read.stored import Request, Stored, named_rows

_ABOUT_GENES = {
    "features/id": "gene_ids",
    "genes": "gene_ids",
    "features/feature_type": "feature_types",
    "features/genome": "genome",
}


def read(file: Any, request: Request) -> Stored:
    path = request.path
    groups = [name for name in file if f"{name}/barcodes" in file and f"{name}/indptr" in file]
    if not groups:
        raise InputError(
            f"{path} is an HDF5 file, but neither an .h5ad nor a 10x matrix nor a loom file: it "
            f"holds {examples(file)}. Convert it to .h5ad."
        )
    if request.layer is None and len(groups) > 1:
        raise InputError(f"{path} holds the genomes {examples(groups)}. Set `layer` to one.")
    group = file[request.choose_layer(groups, groups[0])]
    with understood(path):
        cells = named_rows(as_names(read_array(group["barcodes"])))
        genes = named_rows(
            as_names(read_array(group["features/name" if "features" in group else "gene_names"])),
            {name: read_array(group[key]) for key, name in _ABOUT_GENES.items() if key in group},
        )
        values = SparseRows.of(group, len(cells), len(genes))
    return Stored(values, side=genes, top=cells, by_column=True, certain=True)
