"""Read the tables and mappings of any version of AnnData, in HDF5 or Zarr.

anndata is slow to import, and 0.12 refuses the tables that 0.14 writes, so it is used only for
rarer elements, such as a sparse matrix in ``obsm``.
"""

from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._read.hdf5 import is_array
from workflow_lib._read.names import all_unquoted
from workflow_lib._read.stored import named_rows


def children(group: Any) -> dict[str, Any]:
    """List the elements of a mapping. Since anndata 0.14 they may be stored by number."""
    if group is None or is_array(group):
        return {}
    if _attribute(group, "encoding-version") != "0.2.0":
        return {name: group[name] for name in group}
    names = _listed(group, "dict:keys", "keys")
    return {name: group[f"item_{at}"] for at, name in enumerate(names)}


def read_table(table: Any, uns: dict[str, Any], notes: list[str]) -> pd.DataFrame:
    if is_array(table):
        return _old_table(table[...], uns)
    index, elements = _columns(table)
    columns = {}
    for name, element in elements.items():
        codes_of = table.get(f"__categories/{name}")  # anndata 0.7 kept categories here.
        values = _column(element)
        if values is None:
            notes.append(f"The column {name!r} is of an unknown kind, and was left out.")
        else:
            columns[name] = values if codes_of is None else _categories(values, codes_of)
    return named_rows(as_names(_column(index)), columns)


def read_whole(element: Any) -> Any:
    """Read any element into memory, with all that it holds."""
    kind = _attribute(element, "encoding-type")
    if kind == "dataframe":
        return read_table(element, {}, [])
    if is_array(element):
        return None if kind == "null" else read_array(element)
    if kind in ("dict", None):
        return {name: read_whole(child) for name, child in children(element).items()}
    from anndata.io import read_elem

    return read_elem(element)


def read_array(array: Any) -> Any:
    """Read numbers as they are, and text as Python strings."""
    if hasattr(array, "asstr") and array.dtype.kind in "OS":
        return array.asstr("utf-8", "replace")[()]
    return _decoded(array[...]) if array.shape else array[()]


def as_names(values: Any) -> Any:
    names = np.asarray(values, object)
    if pd.api.types.infer_dtype(names, skipna=False) != "string":
        return ["" if pd.isna(name) else str(name) for name in names]
    return all_unquoted(names)


def _decoded(values: Any) -> Any:
    if values.size and isinstance(values[0], bytes):
        return np.array([text.decode(errors="replace") for text in values], object)
    return values.astype(object) if values.dtype.kind in "OSUT" else values


def _attribute(element: Any, name: str) -> Any:
    value = element.attrs.get(name)
    if isinstance(value, np.ndarray) and value.size == 1:  # R writes a single value as an array.
        value = value.item()
    return value.decode() if isinstance(value, bytes) else value


def _listed(group: Any, attribute: str, array: str) -> list[str]:
    names = group.attrs[attribute] if attribute in group.attrs else group[array][...]
    return list(_decoded(np.atleast_1d(names)))


def _columns(table: Any) -> tuple[Any, dict[str, Any]]:
    """Return a table's index, and its other columns by name."""
    if "df:shape" not in table.attrs:
        names = _listed(table, "column-order", "column-order")
        return table[_attribute(table, "_index")], {name: table[name] for name in names}
    index = int(table.attrs["df:index"])
    names = _listed(table, "df:columns", "columns")
    others = {name: table[f"column_{at}"] for at, name in enumerate(names) if at != index}
    return table[f"column_{index}"], others


def _column(element: Any) -> Any:
    if is_array(element):
        return read_array(element) if len(element.shape) == 1 else None
    if "codes" in element:
        return _categories(element["codes"][...], element["categories"], element)
    if "mask" not in element:
        return None
    values, is_missing = read_array(element["values"]), element["mask"][...].astype(bool)
    column = values if values.dtype == object else pd.array(values)  # Numbers become nullable.
    column[is_missing] = np.nan
    return column


def _categories(codes: Any, labels: Any, owner: Any = None) -> pd.Categorical:
    is_ordered = bool(_attribute(labels if owner is None else owner, "ordered"))
    return pd.Categorical.from_codes(codes, _column(labels), is_ordered)


def _old_table(records: Any, uns: dict[str, Any]) -> pd.DataFrame:
    """Before anndata 0.7, a table was an array of records, with its categories in ``uns``."""
    index, *others = records.dtype.names
    columns = {name: _decoded(records[name]) for name in others}
    for name in others:
        if (labels := uns.get(f"{name}_categories")) is not None:
            columns[name] = _categories(columns[name], labels)
    return named_rows(as_names(_decoded(records[index])), columns)
