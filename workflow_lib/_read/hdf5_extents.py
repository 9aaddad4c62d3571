"""Read an uncompressed HDF5 vector straight from its file.

anndata stores values in small chunks, which mostly lie side by side. Reading each run of them at
once is three times as fast as HDF5, which takes them one by one, and holds a lock meanwhile.
"""

import os
from bisect import bisect_right
from dataclasses import dataclass
from typing import Any

import h5py
import numpy as np


@dataclass(frozen=True)
class Extents:
    dtype: np.dtype[Any]
    firsts: list[int]  # the first item of each run of chunks, and then the end
    offsets: list[int]  # where each run lies in the file

    @classmethod
    def of(cls, array: h5py.Dataset, file: h5py.File) -> "Extents | None":
        """None unless every value lies in that very file, as NumPy would hold it."""
        if not (
            array.chunks
            and array.ndim == 1
            and array.file == file
            and file.driver == "sec2"
            and not file.userblock_size
            and not array.id.get_create_plist().get_nfilters()
            and array.id.get_type() == h5py.h5t.py_create(array.dtype)
            and hasattr(array.id, "chunk_iter")  # HDF5 1.12.3
        ):
            return None
        places: list[int] = []
        array.id.chunk_iter(lambda chunk: places.extend((chunk.chunk_offset[0], chunk.byte_offset)))
        firsts, offsets = np.array(places, dtype=np.int64).reshape(-1, 2).T
        if not np.array_equal(firsts, np.arange(0, len(array), array.chunks[0])):
            return None
        starts_run = np.diff(offsets, prepend=-1) != array.chunks[0] * array.dtype.itemsize
        starts_run[:1] = True
        return cls(
            array.dtype, [*firsts[starts_run].tolist(), len(array)], offsets[starts_run].tolist()
        )

    def read(self, descriptor: int, stretch: slice) -> Any:
        values = np.empty(stretch.stop - stretch.start, self.dtype)
        at = stretch.start
        while at < stretch.stop:
            run = bisect_right(self.firsts, at) - 1
            part = values[at - stretch.start : self.firsts[run + 1] - stretch.start]
            offset = self.offsets[run] + (at - self.firsts[run]) * values.itemsize
            items = os.preadv(descriptor, [part.view(np.uint8).data], offset) // values.itemsize
            if not items:
                raise OSError("it ends before its values do")
            at += items
        return values
