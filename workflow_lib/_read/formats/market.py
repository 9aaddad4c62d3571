"""A matrix in the Matrix Market format."""

import io
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv
from scipy import sparse

from workflow_lib._base.errors import InputError
from workflow_lib._read import limits
from workflow_lib._read.rows import as_float32, from_flat
from workflow_lib._read.streams import open_bytes

_LONGEST_LINE = 2**16
_MOST_COMMENTS = 10_000
_BATCH_BYTES = 2**23
_COLUMNS = {"row": pa.int32(), "column": pa.int32(), "value": pa.float64()}


def market_shape(path: Path) -> tuple[int, int]:
    with open_bytes(path) as stream:
        return _sizes(stream, path)[:2]


def read_market(path: Path, *, progress: bool) -> sparse.coo_matrix:
    with open_bytes(path, progress=progress) as stream:
        rows, columns, entries = _sizes(stream, path)
        if (entries or 0) > limits.VALUES_IN_MEMORY:
            raise limits.exceeded(path, limits.VALUES_IN_MEMORY, "non-zero values")
        try:
            if entries is None:
                return _dense(stream, (rows, columns))
            return _entries(stream, (rows, columns), entries)
        except ValueError as error:
            raise InputError(
                f"{path} is cut short or damaged ({str(error)[:200]}). Download or copy it again."
            ) from None


def _sizes(stream: io.BufferedReader, path: Path) -> tuple[int, int, int | None]:
    """The rows, the columns, and the entries unless the matrix is dense."""
    banner = stream.readline(_LONGEST_LINE).lower()
    words = banner.split()
    count = 3 if b"coordinate" in words else 2
    if b"%%matrixmarket" in banner and b"general" in words:
        for _ in range(_MOST_COMMENTS):
            fields = stream.readline(_LONGEST_LINE).split()
            if len(fields) == count and all(
                field.isdigit() and len(field) < 20 for field in fields
            ):
                return int(fields[0]), int(fields[1]), int(fields[2]) if count == 3 else None
            if fields and not fields[0].startswith(b"%"):
                break
    raise InputError(
        f"{path} does not start like a Matrix Market file: a line such as "
        "'%%MatrixMarket matrix coordinate integer general', then three sizes. "
        "Download or export it again."
    )


def _entries(stream: io.BufferedReader, shape: tuple[int, int], entries: int) -> sparse.coo_matrix:
    rows, columns = np.empty((2, entries), np.int32)
    values = np.empty(entries, np.float32)
    end = 0
    for batch in _batches(stream, _COLUMNS):
        start, end = end, end + len(batch)
        if end > entries:
            raise ValueError(f"it has more than the {entries:,} entries that it announces")
        rows[start:end] = batch["row"].to_numpy() - 1
        columns[start:end] = batch["column"].to_numpy() - 1
        values[start:end] = as_float32(batch["value"].to_numpy())
    if end < entries:
        raise ValueError(f"it has {end:,} of the {entries:,} entries that it announces")
    return sparse.coo_matrix((values, (rows, columns)), shape=shape)


def _dense(stream: io.BufferedReader, shape: tuple[int, int]) -> sparse.coo_matrix:
    """Every value, column by column."""
    places, values, end = [], [], 0
    for batch in _batches(stream, {"value": pa.float64()}):
        numbers = as_float32(batch["value"].to_numpy())
        places.append(np.flatnonzero(numbers) + end)
        values.append(numbers[places[-1] - end])
        end += len(numbers)
        if sum(map(len, values)) > limits.VALUES_IN_MEMORY:
            raise ValueError(f"it has more than {limits.VALUES_IN_MEMORY:,} non-zero values")
    if end != shape[0] * shape[1]:
        raise ValueError(f"it has {end:,} values, and announces {shape[0] * shape[1]:,}")
    return from_flat(np.concatenate(values), np.concatenate(places), shape[::-1]).T.tocoo()


def _batches(stream: io.BufferedReader, columns: dict[str, pa.DataType]) -> Iterator[pa.Table]:
    while text := stream.read(_BATCH_BYTES) + stream.readline(_LONGEST_LINE):
        try:
            yield _parsed(text, columns)
        except pa.ArrowInvalid:  # tidying is slow, and seldom needed
            yield _parsed(
                b"\n".join(b" ".join(line.split()) for line in text.splitlines()), columns
            )


def _parsed(text: bytes, columns: dict[str, pa.DataType]) -> pa.Table:
    return csv.read_csv(
        pa.py_buffer(text.replace(b"\t", b" ")),
        csv.ReadOptions(column_names=list(columns), use_threads=False),
        csv.ParseOptions(delimiter=" "),
        csv.ConvertOptions(column_types=columns, null_values=[]),
    )
