"""Tables, arrays and mappings in AnnData's layout, as every anndata since 0.8 reads them.

anndata's own writer is a third of a small job's time to import, and its layout varies by release.
"""

from collections.abc import Mapping
from typing import Any

import h5py
import numpy as np
import pandas as pd

from workflow_lib._base.text import made_unique

_RESERVED_NAMES = {"", ".", "_index", "__categories"}


def write_element(parent: h5py.Group, name: str, value: Any) -> None:
    if isinstance(value, pd.DataFrame):
        _write_table(parent, name, value)
    elif isinstance(value, Mapping):
        _write_group(parent, name, "dict", "0.1.0", value)
    elif isinstance(value, pd.Categorical):
        parts = {"codes": value.codes, "categories": value.categories.to_numpy()}
        _write_group(parent, name, "categorical", "0.2.0", parts, ordered=bool(value.ordered))
    elif isinstance(value, pd.arrays.IntegerArray | pd.arrays.BooleanArray):
        kind = "nullable-boolean" if value.dtype.kind == "b" else "nullable-integer"
        parts = {
            "values": value.to_numpy(value.dtype.numpy_dtype, na_value=0),
            "mask": value.isna(),
        }
        _write_group(parent, name, kind, "0.1.0", parts)
    else:
        _write_array(parent, name, np.asarray(value))


def _write_array(parent: h5py.Group, name: str, values: np.ndarray) -> None:
    if values.dtype.kind in "biuf":
        kind = "array" if values.ndim else "numeric-scalar"
    else:
        kind = "string-array" if values.ndim else "string"
        texts = np.array(list(map(str, values.flat)), h5py.string_dtype())
        values = texts.reshape(values.shape)
    array = parent.create_dataset(name, data=values)
    array.attrs.update({"encoding-type": kind, "encoding-version": "0.2.0"})


def _write_group(
    parent: h5py.Group, name: str, kind: str, version: str, parts: Mapping[str, Any], **more: Any
) -> None:
    group = parent.create_group(name)
    group.attrs.update({"encoding-type": kind, "encoding-version": version, **more})
    for key, value in parts.items():
        write_element(group, _key(key), value)


def _write_table(parent: h5py.Group, name: str, table: pd.DataFrame) -> None:
    names = map(_key, table.columns)
    keys = made_unique([f"column{key}" if key in _RESERVED_NAMES else key for key in names])
    columns = {key: _storable(table.iloc[:, at]) for at, key in enumerate(keys)}
    layout = {"_index": "_index", "column-order": np.array(keys, h5py.string_dtype())}
    parts = {"_index": table.index.to_numpy(object), **columns}
    _write_group(parent, name, "dataframe", "0.2.0", parts, **layout)


def _storable(column: pd.Series) -> Any:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.array
    if column.dtype.kind in "biu":
        return column.to_numpy() if isinstance(column.dtype, np.dtype) else column.array
    if column.dtype.kind == "f":
        return column.to_numpy(na_value=np.nan)
    text, missing = column.astype(str).to_numpy(dtype=object), column.isna().to_numpy()
    # Only a categorical can hold both text and gaps in every version of anndata.
    return pd.Categorical(np.where(missing, np.nan, text)) if missing.any() else text


def _key(name: object) -> str:
    return str(name).replace("/", "_")
