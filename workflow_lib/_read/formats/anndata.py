"""Read AnnData from HDF5 or Zarr. Its values stay in the file until they are needed."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import compress, starmap
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.types import Csr, Ints
from workflow_lib._data.dataset import Rows, block_bounds
from workflow_lib._read.formats.elements import (
    children,
    is_array,
    read_table,
    read_whole,
    table_length,
)
from workflow_lib._read.hdf5 import DenseRows, SparseRows, checked_indptr, damaged, open_hdf5
from workflow_lib._read.names import cell_index, look_like_genes, matching
from workflow_lib._read.orientation import CELLS_BY_GENES
from workflow_lib._read.rows import from_compressed, from_dense
from workflow_lib._read.stored import ReadRequest, Stored

_RNA = "(?:s[cn]_?)?rna(?:_?seq)?|gex|gene_?expression"


def read_hdf5(file: Any, request: ReadRequest) -> Stored:
    """Read an .h5ad file, or the RNA modality of a MuData file."""
    modalities = children(file.get("mod"))
    if not modalities:
        return _read_group(file, request)
    rna = list(compress(modalities, matching(modalities, _RNA))) or [
        name
        for name, modality in modalities.items()
        if look_like_genes(read_table(modality["var"], {}, f"{request.path}: var", []).index)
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
    shared = read_table(file["obs"], {}, f"{request.path}: obs", request.notes)
    own = [name for name in shared if name.split(":")[0] not in (*modalities, *stored.side)]
    return replace(stored, side=stored.side.join(shared.loc[~shared.index.duplicated(), own]))


def read_h5ad_obs(path: str | Path) -> pd.DataFrame:
    """Read only the cells' annotation, with the types that it was saved with."""
    with open_hdf5(path) as file, understood(path):
        obs = read_table(file["obs"], children(file.get("uns")), f"{path}: obs", [])
    return obs.set_axis(cell_index(obs.index, path))


def read_zarr(request: ReadRequest) -> Stored:
    import zarr

    with _zarr_damage(request.path), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # Zarr warns of stray files and string types.
        root = zarr.open_group(request.path.absolute(), mode="r", use_consolidated=False)
        if "obs" not in root:
            raise InputError(
                f"{request.path} is a Zarr store, but not of AnnData: it holds {examples(root)}. "
                "Give the path of the AnnData in it, or convert it to .h5ad."
            )
        with understood(request.path):
            return _read_group(root, request)


def _read_group(root: Any, request: ReadRequest) -> Stored:
    path, matrices, uns = request.path, _matrices(root), children(root.get("uns"))
    name = request.choose_layer(matrices, "X")
    matrix, var_table = matrices.pop(name)
    obs = read_table(root["obs"], uns, f"{path}: obs", request.notes)
    var = read_table(var_table, uns, f"{path}: var", request.notes)
    shape = matrix.shape if is_array(matrix) else _either(matrix, "shape", "h5sparse_shape")
    if shape is None or tuple(shape) != (len(obs), len(var)):
        raise damaged(path, f"{name} does not match the names of cells and genes")
    by_column = "csc" in str(_either(matrix, "encoding-type", "h5sparse_format"))
    rows, columns = (len(var), len(obs)) if by_column else (len(obs), len(var))
    # The copy number that infercnvpy stored is kept whatever its size, so that it is never lost.
    obsm = children(root.get("obsm"))
    cnv = {"X_cnv": read_whole(obsm.pop("X_cnv"))} if "X_cnv" in obsm else {}
    mark = children(uns.get("dataset")).get("simulated")
    return Stored(
        _open_rows(path, matrix, rows, columns),
        side=obs,
        top=var,
        by_column=by_column,
        orientation=CELLS_BY_GENES,
        obsm=request.embeddings(obsm, len(obs)) | cnv,
        uns={"cnv": read_whole(uns["cnv"])} if "cnv" in uns else {},
        other_layers={other: table_length(table) for other, (_, table) in matrices.items()},
        log_base=_log_base(uns) if name == "X" else None,
        simulated=is_array(mark) and bool(mark[()]),  # type: ignore[index]
    )


@contextmanager
def understood(path: str | Path) -> Iterator[None]:
    """Report a file whose layout matches no known version of its format."""
    try:
        yield
    except InputError:
        raise
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} is damaged, or laid out in a way that is not known here ({error}). If the "
            "program that wrote it can open it, save it again as .h5ad with the default settings."
        ) from None


@contextmanager
def _zarr_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # Each of Zarr's codecs raises its own kind of error.
        raise damaged(path, str(error)) from None


def _open_rows(path: Path, matrix: Any, rows: int, columns: int) -> Rows:
    if path.is_file():
        return DenseRows.of(matrix) if is_array(matrix) else SparseRows.of(matrix, rows, columns)
    if is_array(matrix):
        return _ZarrRows(path, matrix, np.arange(rows + 1) * columns, columns)
    indptr = checked_indptr(matrix, rows, path)
    # Zarr reads a missing chunk as zeros, but a sparse matrix never stores a whole chunk of them.
    for array in (matrix["data"], matrix["indices"]):
        if indptr[-1] > rows and array.nchunks_initialized < array.nchunks:
            raise damaged(path, f"files of {array.name} are missing")
    return _ZarrRows(path, matrix, indptr, columns)


@dataclass(frozen=True)
class _ZarrRows:
    path: Path
    matrix: Any
    indptr: Ints
    columns: int

    def blocks(self, start: int, stop: int) -> Iterator[Csr]:
        with _zarr_damage(self.path):
            yield from starmap(self._block, block_bounds(self.indptr, start, stop))

    def _block(self, first: int, end: int) -> Csr:
        if is_array(self.matrix):
            return from_dense(self.matrix[first:end])
        indptr = self.indptr[first : end + 1]
        data, indices = (self.matrix[part][indptr[0] : indptr[-1]] for part in ("data", "indices"))
        return from_compressed(data, indices, indptr - indptr[0], self.columns)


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
