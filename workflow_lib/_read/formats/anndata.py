"""AnnData, whose values stay in the file until they are needed."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from workflow_lib._base.errors import InputError, examples
from workflow_lib._data.dataset import Rows
from workflow_lib._read.formats.elements import children, is_array, read_table, table_length
from workflow_lib._read.hdf5 import DenseRows, SparseRows, damaged, open_hdf5
from workflow_lib._read.names import cell_index
from workflow_lib._read.orientation import CELLS_BY_GENES
from workflow_lib._read.stored import Request, Stored

_RNA = ("rna", "gex", "gene expression")


def read_hdf5(file: Any, request: Request) -> Stored:
    """An .h5ad, or the RNA of a MuData file."""
    if modalities := children(file.get("mod")):
        rna = [name for name in modalities if name.casefold() in _RNA]
        if not rna:
            raise InputError(
                f"{request.path} has no modality 'rna', only {examples(modalities)}. Save the "
                "one with the genes as .h5ad."
            )
        request.notes.append(f"Of the modalities in {request.path.name}, {rna[0]!r} was read.")
        file = modalities[rna[0]]
    return read_group(file, request, _hdf5_rows)


def read_h5ad_obs(path: str | Path) -> pd.DataFrame:
    """The cells' annotation alone, with the types that it was saved with."""
    with open_hdf5(path) as file, understood(path):
        obs = read_table(file["obs"], children(file.get("uns")), f"{path}: obs", [])
    return obs.set_axis(cell_index(obs.index, path))


def read_group(root: Any, request: Request, open_rows: Callable[[Any, int, int], Rows]) -> Stored:
    path = request.path
    with understood(path):
        matrices, uns = _matrices(root), children(root.get("uns"))
        name = request.choose_layer(matrices, "X")
        matrix, var_table = matrices.pop(name)
        obs = read_table(root["obs"], uns, f"{path}: obs", request.notes)
        var = read_table(var_table, uns, f"{path}: var", request.notes)
        shape = matrix.shape if is_array(matrix) else _either(matrix, "shape", "h5sparse_shape")
        if shape is None or tuple(shape) != (len(obs), len(var)):
            raise damaged(path, f"{name} does not match the names of cells and genes")
        by_column = "csc" in str(_either(matrix, "encoding-type", "h5sparse_format"))
        rows, columns = (len(var), len(obs)) if by_column else (len(obs), len(var))
        mark = children(uns.get("dataset")).get("simulated")
        return Stored(
            open_rows(matrix, rows, columns),
            side=obs,
            top=var,
            by_column=by_column,
            orientation=CELLS_BY_GENES,
            obsm=request.embeddings(children(root.get("obsm")), len(obs)),
            other_layers={other: table_length(table) for other, (_, table) in matrices.items()},
            log_base=_log_base(uns) if name == "X" else None,
            simulated=is_array(mark) and bool(mark[()]),  # type: ignore[index]
        )


@contextmanager
def understood(path: str | Path) -> Iterator[None]:
    """Report parts that are not laid out as any known version of their format has them."""
    try:
        yield
    except InputError:
        raise
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} is damaged, or laid out in a way that is not known here ({error}). If the "
            "program that wrote it can open it, save it again as .h5ad with the default settings."
        ) from None


def _hdf5_rows(matrix: Any, rows: int, columns: int) -> Rows:
    return DenseRows.of(matrix) if is_array(matrix) else SparseRows.of(matrix, rows, columns)


def _matrices(root: Any) -> dict[str, tuple[Any, Any]]:
    """Each matrix, with the table of its genes."""
    found = {"X": (root.get("X"), root["var"])}
    for raw in ("raw/", "raw."):  # the second is from before anndata 0.7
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
