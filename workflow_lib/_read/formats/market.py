"""Read the values of a sparse matrix in the Matrix Market format, or in alevin's binary one.

Arrow parses the numbers. SciPy's ``mmread`` would read 1e+05 as 1 in a file marked "integer".
"""

import io
import math
import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv
from scipy import sparse

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr
from workflow_lib._read import limits
from workflow_lib._read.rows import as_float32, from_compressed
from workflow_lib._read.streams import open_bytes

_LONGEST_LINE = 2**16
_SIZE = re.compile(rb"\d{1,18}")
_BATCH_BYTES = 2**23
_COLUMNS = {"row": pa.int32(), "column": pa.int32(), "value": pa.float64()}


def read_market(path: Path, *, progress: bool) -> sparse.coo_matrix:
    with open_bytes(path, progress=progress) as stream:
        rows, columns, *entries = _sizes(stream, path)
        count = entries[0] if entries else rows * columns
        if count > limits.VALUES_IN_MEMORY:
            raise limits.exceeded(path, limits.VALUES_IN_MEMORY, "non-zero values")
        try:
            return _entries(stream, (rows, columns), count, is_dense=not entries)
        except ValueError as error:
            raise InputError(
                f"{path} is cut short or damaged ({str(error)[:200]}). Download or copy it again."
            ) from None


def _sizes(stream: io.BufferedReader, path: Path) -> list[int]:
    """Read the numbers of rows and columns, and of entries unless the matrix is dense."""
    lines = map(bytes.split, iter(partial(stream.readline, _LONGEST_LINE), b""))
    banner = b" ".join(next(lines, [])).lower()
    if b"%%matrixmarket" in banner and b"general" in banner:
        sizes = next((fields for fields in lines if fields and not fields[0].startswith(b"%")), [])
        if len(sizes) == (3 if b"coordinate" in banner else 2) and all(map(_SIZE.fullmatch, sizes)):
            return list(map(int, sizes))
    raise InputError(
        f"{path} does not start like a Matrix Market file: a line such as "
        "'%%MatrixMarket matrix coordinate integer general', then three sizes. "
        "Download or export it again."
    )


def _entries(stream: Any, shape: tuple[int, int], count: int, is_dense: bool) -> sparse.coo_matrix:
    """A dense file lists every value, column by column, without its row and column."""
    rows, columns = np.empty((2, count), np.int32)
    values = np.empty(count, np.float32)
    fields, end = {"value": pa.float64()} if is_dense else _COLUMNS, 0
    while text := stream.read(_BATCH_BYTES) + stream.readline(_LONGEST_LINE):
        try:
            batch = _parsed(text, fields)
        except pa.ArrowInvalid:  # Removing extra spaces is slow, and few files have any.
            batch = _parsed(b"\n".join(b" ".join(row.split()) for row in text.splitlines()), fields)
        start, end = end, end + len(batch)
        if end > count:
            raise ValueError(f"it has more than the {count:,} entries that it announces")
        if is_dense:
            columns[start:end], rows[start:end] = np.divmod(np.arange(start, end), shape[0])
        else:
            rows[start:end] = batch["row"].to_numpy() - 1
            columns[start:end] = batch["column"].to_numpy() - 1
        values[start:end] = as_float32(batch["value"].to_numpy())
    if end < count:
        raise ValueError(f"it has {end:,} of the {count:,} entries that it announces")
    return sparse.coo_matrix((values, (rows, columns)), shape=shape)


def _parsed(text: bytes, columns: dict[str, pa.DataType]) -> pa.Table:
    return csv.read_csv(
        pa.py_buffer(text.replace(b"\t", b" ")),
        csv.ReadOptions(column_names=list(columns), use_threads=False),
        csv.ParseOptions(delimiter=" "),
        csv.ConvertOptions(column_types=columns, null_values=[]),
    )


def read_eds(path: Path, cells: int, genes: int) -> Csr:
    """For each cell, alevin stores one bit for each gene, then the values of the bits set."""
    indices, values = [], bytearray()
    try:
        with open_bytes(path) as stream:
            for _ in range(cells):
                flags = np.frombuffer(stream.read(math.ceil(genes / 8)), np.uint8)
                indices.append(np.flatnonzero(np.unpackbits(flags)))
                values += stream.read(4 * len(indices[-1]))
            if not cells or stream.read(1) or 8 * len(flags) < genes:
                raise ValueError
        indptr = np.cumsum([0, *map(len, indices)])
        return from_compressed(np.frombuffer(values, "<f4"), np.hstack(indices), indptr, genes)
    except ValueError:
        raise InputError(
            f"{path} does not hold the {cells:,} cells and {genes:,} genes that the files beside "
            "it list, in alevin's present format. The dense one from before version 0.14 is not "
            "read. Use a later alevin, and keep the files of one run together."
        ) from None
