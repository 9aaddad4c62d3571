"""Read the matrices in HDF5 files and Zarr stores, a block of rows at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Self

import h5py
import hdf5plugin  # noqa: F401  Importing it lets h5py read zstd, Blosc and other compression.
import numpy as np

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr, Ints
from workflow_lib._data.dataset import in_blocks
from workflow_lib._method.matrix import from_dense
from workflow_lib._read.rows import from_compressed

_SCATTERED = 0.1  # Below this share of a block's rows, it is quicker to read them one by one.


@contextmanager
def open_hdf5(path: str | Path) -> Iterator[Any]:
    """Open an HDF5 file, or a Zarr store like it. What cannot be read raises ``InputError``."""
    try:
        if Path(path).is_dir():
            import zarr

            yield zarr.open_group(Path(path).absolute(), mode="r", use_consolidated=False)
        else:  # Cluster file systems often cannot lock files, and no chunk is read twice.
            with h5py.File(path, "r", locking="best-effort", rdcc_nbytes=0) as file:
                yield file
    except (InputError, MemoryError):
        raise
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} is damaged, or laid out in a way that is not known here ({error}). If the "
            "program that wrote it can open it, save it again as .h5ad with the default settings."
        ) from None
    except Exception as error:  # Each codec raises its own kind of error.
        raise damaged(path, str(error)) from None


def is_array(element: Any) -> bool:
    return hasattr(element, "dtype")


def damaged(path: str | Path, reason: str) -> InputError:
    return InputError(
        f"{path} cannot be read: it is cut short, damaged or still being written ({reason}). "
        "Download, copy or save it again."
    )


@dataclass(frozen=True)
class FileRows:
    """The rows of a dense array, or of a group that holds ``data``, ``indices`` and ``indptr``."""

    path: Path
    key: str
    indptr: Ints  # This says where each row starts among the stored values.
    columns: int

    @classmethod
    def of(cls, matrix: Any, rows: int = 0, columns: int = 0, *, path: Path | None = None) -> Self:
        """A dense matrix knows its own shape, and a matrix in HDF5 knows its file."""
        path = path or Path(matrix.file.filename)
        if _arrays(matrix)[0].dtype.kind not in "biuf":
            raise InputError(f"{path}: {matrix.name} does not hold real numbers. Save it as float.")
        if is_array(matrix):
            rows, columns = matrix.shape
            return cls(path.absolute(), matrix.name, np.arange(rows + 1) * columns, columns)
        indptr = matrix["indptr"][:].astype(np.int64)
        steps = np.diff(indptr, append=min(array.shape[0] for array in _arrays(matrix)))
        if len(indptr) != rows + 1 or indptr[0] != 0 or (steps < 0).any():
            raise damaged(path, f"{matrix.name}/indptr does not match the names and the values")
        # Zarr reads a missing chunk as zeros, but a sparse matrix never stores a chunk of them.
        for array in _arrays(matrix) if path.is_dir() and indptr[-1] > rows else ():
            if array.nchunks_initialized < array.nchunks:
                raise damaged(path, f"files of {array.name} are missing")
        return cls(path.absolute(), matrix.name, indptr, columns)

    def at(self, positions: Ints) -> Iterator[Csr]:
        blocks = in_blocks(positions, self.indptr[positions])
        with open_hdf5(self.path) as file:
            yield from map(partial(self._block, _arrays(file[self.key])), blocks)

    def _block(self, arrays: list[Any], rows: Ints) -> Csr:
        first, end = rows[0], rows[-1] + 1
        # A compressed chunk has to be unpacked whole, however few of its rows are wanted.
        is_compressed = not isinstance(arrays[0], h5py.Dataset) or arrays[0].compression
        if len(rows) < _SCATTERED * (end - first) and not is_compressed:
            return self._read(arrays, [slice(row, row + 1) for row in rows])
        block = self._read(arrays, [slice(first, end)])
        return block if len(rows) == end - first else block[rows - first]

    def _read(self, arrays: list[Any], rows: list[slice]) -> Csr:
        if len(arrays) == 1:
            return from_dense(_gathered(arrays[0], rows))
        spans = [slice(self.indptr[run.start], self.indptr[run.stop]) for run in rows]
        data, indices = (_gathered(array, spans) for array in arrays)
        lengths = np.concatenate([np.diff(self.indptr[run.start : run.stop + 1]) for run in rows])
        try:
            return from_compressed(data, indices, np.append(0, lengths.cumsum()), self.columns)
        except ValueError:
            raise damaged(self.path, f"{self.key}/indices points outside the matrix") from None


def _arrays(matrix: Any) -> list[Any]:
    return [matrix] if is_array(matrix) else [matrix["data"], matrix["indices"]]


def _gathered(array: Any, spans: list[slice]) -> np.ndarray:
    return array[spans[0]] if len(spans) == 1 else np.concatenate([array[span] for span in spans])
