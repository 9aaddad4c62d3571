"""Read AnnData from HDF5 or Zarr. Its values stay in the file until they are needed."""

import math
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import Any

import pandas as pd

from workflow_lib._base.errors import InputError, examples
from workflow_lib._read.formats.elements import children, read_table, read_whole
from workflow_lib._read.hdf5 import FileRows, damaged, is_array, open_hdf5
from workflow_lib._read.names import cell_index, look_like_genes, matching
from workflow_lib._read.stored import CELLS_BY_GENES, ReadRequest, Stored

_RNA = "(?:s[cn]_?)?rna(?:_?seq)?|gex|gene_?expression"


def read(file: Any, request: ReadRequest) -> Stored:
    """Read an .h5ad file, or the RNA modality of a MuData file."""
    modalities = children(file.get("mod"))
    if not modalities:
        return _read_group(file, request)
    rna = list(compress(modalities, matching(modalities, _RNA))) or [
        name
        for name, modality in modalities.items()
        if look_like_genes(read_table(modality["var"], {}, []).index)
    ]
    if not rna:
        raise InputError(
            f"{request.path} has no modality 'rna', only {examples(modalities)}. Save the "
            "one with the genes as .h5ad."
        )
    request.notes.append(f"Of the modalities in {request.path.name}, {rna[0]!r} was read.")
    stored = _read_group(modalities[rna[0]], request)
    if not len(file["obs"]):
        return stored
    # Annotation that belongs to no modality, such as cell types, is stored above them.
    shared = read_table(file["obs"], {}, request.notes)
    own = [name for name in shared if name.split(":")[0] not in (*modalities, *stored.side)]
    return replace(stored, side=stored.side.join(shared.loc[~shared.index.duplicated(), own]))


def read_h5ad_obs(path: str | Path) -> pd.DataFrame:
    """Read only the cells' annotation, with the types that it was saved with."""
    with open_hdf5(path) as file:
        obs = read_table(file["obs"], children(file.get("uns")), [])
    return obs.set_axis(cell_index(obs.index, path))


def _read_group(root: Any, request: ReadRequest) -> Stored:
    path, matrices, uns = request.path, _matrices(root), children(root.get("uns"))
    name = request.choose_layer(matrices, "X")
    matrix, var_table = matrices.pop(name)
    obs = read_table(root["obs"], uns, request.notes)
    var = read_table(var_table, uns, request.notes)
    if _shape(matrix) != (len(obs), len(var)):
        raise damaged(path, f"{name} does not match the names of cells and genes")
    by_column = "csc" in str(_either(matrix, "encoding-type", "h5sparse_format"))
    rows, columns = (len(var), len(obs)) if by_column else (len(obs), len(var))
    # The copy number that infercnvpy stored is kept whatever its size, so that it is never lost.
    obsm = children(root.get("obsm"))
    cnv = {"X_cnv": read_whole(obsm.pop("X_cnv"))} if "X_cnv" in obsm else {}
    mark = children(uns.get("dataset")).get("simulated")
    return Stored(
        FileRows.of(matrix, rows, columns, path=path),
        side=obs,
        top=var,
        by_column=by_column,
        orientation=CELLS_BY_GENES,
        obsm=request.embeddings(obsm, len(obs)) | cnv,
        uns={"cnv": read_whole(uns["cnv"])} if "cnv" in uns else {},
        other_layers={other: _shape(each)[-1] for other, (each, _) in matrices.items()},
        log_base=_log_base(uns) if name == "X" else None,
        simulated=is_array(mark) and bool(mark[()]),  # type: ignore[index]
    )


def _matrices(root: Any) -> dict[str, tuple[Any, Any]]:
    """Find each matrix and the table of its genes."""
    found = {"X": (root.get("X"), root["var"])}
    for raw in ("raw/", "raw."):  # The second spelling was used before anndata 0.7.
        if f"{raw}X" in root:
            found["raw"] = (root[f"{raw}X"], root[f"{raw}var"])
    found |= {name: (each, root["var"]) for name, each in children(root.get("layers")).items()}
    return {name: pair for name, pair in found.items() if not _is_null(pair[0])}


def _is_null(element: Any) -> bool:
    return element is None or element.attrs.get("encoding-type") == "null"


def _shape(matrix: Any) -> tuple[int, ...]:
    shape = matrix.shape if is_array(matrix) else _either(matrix, "shape", "h5sparse_shape")
    return (0, 0) if shape is None else tuple(map(int, shape))


def _either(element: Any, name: str, old_name: str) -> Any:
    return element.attrs.get(name, element.attrs.get(old_name))


def _log_base(uns: dict[str, Any]) -> float | None:
    """scanpy's ``log1p`` records its base, which is None or absent for the natural logarithm."""
    if "log1p" not in uns:
        return None
    base: Any = children(uns["log1p"]).get("base")
    if _is_null(base):
        return math.e
    is_number = is_array(base) and base.dtype.kind in "fiu" and base.size == 1
    return float(base[...].item()) if is_number and base[...].item() > 1 else None
