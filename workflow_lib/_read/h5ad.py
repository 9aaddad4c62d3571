"""Open anyone's .h5ad without loading its values."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import pandas as pd

from workflow_lib._base.errors import InputError, examples, suggestion
from workflow_lib._data.dataset import Rows
from workflow_lib._read import limits
from workflow_lib._read.hdf5 import DenseRows, SparseRows, damaged, open_hdf5
from workflow_lib._read.names import cell_index, unquoted
from workflow_lib._read.rows import Transposed


@dataclass(frozen=True)
class H5ad:
    stored: Rows
    stored_by_obs: bool  # false for CSC
    obs: pd.DataFrame
    var: pd.DataFrame
    simulated: bool

    def rows(self, *, by_obs: bool) -> Rows:
        if by_obs == self.stored_by_obs:
            return self.stored
        cells, genes = (self.obs, self.var) if by_obs else (self.var, self.obs)
        return Transposed(self.stored, genes=len(genes), cells=len(cells))


def read_h5ad_obs(path: str | Path) -> pd.DataFrame:
    """The cells' annotation alone, with the types that it was saved with."""
    with open_hdf5(path) as file:
        obs = _frame(file, "obs")
    return obs.set_axis(cell_index(list(obs.index), path))


def open_h5ad(file: h5py.File, layer: str | None) -> H5ad:
    matrix_key, var_key = _keys(file, layer)
    obs, var = _frame(file, "obs"), _frame(file, var_key)
    matrix = file[matrix_key]
    dense = isinstance(matrix, h5py.Dataset)
    shape = matrix.shape if dense else _attribute(matrix, "shape", "h5sparse_shape")
    if shape is None or tuple(shape) != (len(obs), len(var)):
        raise damaged(file.filename, f"{matrix_key} does not match the names of cells and genes")
    by_obs = dense or "csc" not in str(_attribute(matrix, "encoding-type", "h5sparse_format"))
    rows, columns = (len(obs), len(var)) if by_obs else (len(var), len(obs))
    stored: Rows = DenseRows.of(matrix) if dense else SparseRows.of(matrix, rows, columns)
    mark = file.get("uns/dataset/simulated")
    return H5ad(stored, by_obs, obs, var, isinstance(mark, h5py.Dataset) and bool(mark[()]))


def _keys(file: h5py.File, layer: str | None) -> tuple[str, str]:
    """Where the chosen matrix and its genes are."""
    choices = {"X": ("X", "var")} if "X" in file else {}
    for raw in ("raw/", "raw."):  # the second is from before anndata 0.7
        if f"{raw}X" in file:
            choices["raw"] = (f"{raw}X", f"{raw}var")
    choices |= {name: (f"layers/{name}", "var") for name in file.get("layers", ())}
    if layer is None and "X" not in choices:
        others = f"Set `layer` to one of {examples(choices)}." if choices else "Save it with one."
        raise InputError(f"{file.filename} has no matrix X. {others}")
    if layer is not None and layer not in choices:
        raise InputError(f"{file.filename} has no layer {layer!r}. {suggestion(layer, choices)}")
    return choices[layer or "X"]


def _attribute(group: h5py.Group, name: str, old_name: str) -> Any:
    return group.attrs.get(name, group.attrs.get(old_name))


def _frame(file: h5py.File, key: str) -> pd.DataFrame:
    from anndata import OldFormatWarning
    from anndata.io import read_elem

    element = file[key]
    is_group = isinstance(element, h5py.Group)
    names = element[element.attrs["_index"]] if is_group else element
    if getattr(names, "size", 0) > limits.HDF5_NAMES:
        raise limits.exceeded(f"{file.filename}: {key}", limits.HDF5_NAMES, "rows")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OldFormatWarning)
        try:
            frame = read_elem(element) if is_group else _old_frame(file, element)
        except Exception as error:  # anndata has no common class for what it cannot read
            raise damaged(file.filename, f"{key}: {error}") from None
    return frame.set_axis(pd.Index([unquoted(str(name)) for name in frame.index], dtype=object))


def _old_frame(file: h5py.File, records: h5py.Dataset) -> pd.DataFrame:
    """Before anndata 0.7, a table was an array of records, with its categories in ``uns``."""
    frame = pd.DataFrame(records[()])
    for name in frame.columns:
        if (categories := file.get(f"uns/{name}_categories")) is not None:
            labels = categories.asstr()[:] if categories.dtype.kind in "OS" else categories[:]
            frame[name] = pd.Categorical.from_codes(frame[name], labels)
        elif frame[name].dtype.kind in "OS":
            frame[name] = [text.decode() for text in frame[name]]
    return frame.set_index(frame.columns[0])
