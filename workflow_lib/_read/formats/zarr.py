"""AnnData in a Zarr store, of version 2 or 3."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.types import Csr, Ints
from workflow_lib._data.dataset import Rows, block_bounds
from workflow_lib._read.formats.anndata import read_group
from workflow_lib._read.formats.elements import is_array
from workflow_lib._read.hdf5 import damaged
from workflow_lib._read.rows import from_compressed, from_dense
from workflow_lib._read.stored import Request, Stored


def read(request: Request) -> Stored:
    with _whole(request.path), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about stray files, and types of text
        root = zarr.open_group(request.path.absolute(), mode="r", use_consolidated=False)
        if "obs" not in root:
            raise InputError(
                f"{request.path} is a Zarr store, but not of AnnData: it holds {examples(root)}. "
                "Give the path of the AnnData in it, or convert it to .h5ad."
            )
        return read_group(root, request, partial(_open_rows, request.path))


def _open_rows(path: Path, matrix: Any, rows: int, columns: int) -> Rows:
    if is_array(matrix):
        return _ZarrRows(path, matrix, np.arange(rows + 1) * columns, columns)
    indptr = matrix["indptr"][...].astype(np.int64)
    if len(indptr) != rows + 1 or indptr[0] != 0 or (np.diff(indptr) < 0).any():
        raise damaged(path, f"{matrix.name}/indptr does not match the names of cells and genes")
    # Zarr reads a missing chunk as zeros, which no sparse matrix stores so many of.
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
        for first, end in block_bounds(self.indptr, start, stop):
            with _whole(self.path):
                block = self._block(first, end)
            yield block

    def _block(self, first: int, end: int) -> Csr:
        if is_array(self.matrix):
            return from_dense(self.matrix[first:end])
        indptr = self.indptr[first : end + 1]
        data, indices = (self.matrix[part][indptr[0] : indptr[-1]] for part in ("data", "indices"))
        return from_compressed(data, indices, indptr - indptr[0], self.columns)


@contextmanager
def _whole(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # each of Zarr's codecs raises its own kind
        raise damaged(path, str(error)) from None
