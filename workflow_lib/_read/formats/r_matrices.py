"""R's dense and sparse matrices, and data frames of numbers."""

import numpy as np
import pandas as pd
from scipy import sparse

from workflow_lib._base.text import made_unique
from workflow_lib._base.types import Csr
from workflow_lib._data.dataset import RowsInMemory
from workflow_lib._read.columns import describe_rows, left_out
from workflow_lib._read.formats.r_objects import Node
from workflow_lib._read.names import all_unquoted
from workflow_lib._read.rows import as_float32, from_compressed, from_dense
from workflow_lib._read.stored import Request, Stored, named_rows


def shape_of(matrix: Node) -> tuple[int, ...]:
    dimensions = matrix.slot("Dim") or matrix.slot("dim")
    return tuple(map(int, dimensions.numbers())) if dimensions else ()


def is_matrix(node: Node) -> bool:
    is_sparse = bool({"dgCMatrix", "dgRMatrix", "dgTMatrix", "dgeMatrix"} & set(node.classes))
    return len(shape_of(node)) == 2 and (node.is_numbers or is_sparse)


def by_column(matrix: Node) -> Csr:
    """A row for each of the matrix's columns."""
    if not is_matrix(matrix):
        raise ValueError(f"its values are of the class {'/'.join(matrix.classes) or 'NULL'}")
    rows, columns = shape_of(matrix)
    if matrix.is_numbers:
        return from_dense(matrix.numbers().T)
    i, j, p, x = (matrix.slot(name) for name in "ijpx")
    if i and p:
        return from_compressed(x.numbers(), i.numbers(), p.numbers(), rows)
    if j and p:
        return from_compressed(x.numbers(), j.numbers(), p.numbers(), columns).T.tocsr()
    if not i:
        return from_dense(x.numbers().reshape(columns, rows))
    entries = as_float32(x.numbers()), (j.numbers(), i.numbers())
    values = sparse.csr_matrix(entries, (columns, rows))
    values.eliminate_zeros()
    return values


def from_matrix(matrix: Node) -> Stored:
    side, top = (all_unquoted(matrix.names_along(axis)) for axis in (0, 1))
    if (len(side), len(top)) != shape_of(matrix):
        raise ValueError("its rows or columns have no names")
    values = RowsInMemory(by_column(matrix))
    return Stored(values, named_rows(side), named_rows(top), by_column=True)


def from_data_frame(frame: Node, request: Request) -> Stored:
    names, columns = all_unquoted(frame.slot("names").texts()), frame.parts()
    by_name = describe_rows(names, request.rows_are_cells)
    is_value = ~by_name & [column.is_numbers for column in columns]
    labels = [
        (name, column.vector())
        for name, column, skipped in zip(names, columns, is_value, strict=True)
        if not skipped
    ]
    if 2 * is_value.sum() <= sum(~is_value & ~by_name):
        raise ValueError("it is a data frame, but not one of numbers")
    side = frame.slot("row.names").texts()
    if not side or (labels and all(map(str.isdecimal, side[:100])) and side[0] == "1"):
        if not labels:
            raise ValueError("its rows have no names")
        side = ["" if pd.isna(name) else str(name) for name in labels.pop(0)[1]]
    described = dict(zip(made_unique([n for n, _ in labels]), (v for _, v in labels), strict=True))
    if described:
        request.notes.append(left_out(described))
    kept = np.flatnonzero(is_value)
    values = from_dense(np.array([as_float32(columns[at].numbers()) for at in kept]))
    top = named_rows([names[at] for at in kept])
    return Stored(RowsInMemory(values), named_rows(all_unquoted(side), described), top, True)
