"""alevin's own matrix: for each cell, a bit a gene, then the values of those that are set."""

from pathlib import Path

import numpy as np

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr, Ints
from workflow_lib._read import limits
from workflow_lib._read.rows import from_compressed
from workflow_lib._read.streams import open_bytes


def read_eds(path: Path, cells: int, genes: int) -> Csr:
    flag_bytes = -(-genes // 8)
    indices: list[Ints] = []
    values, indptr = [], [0]
    with open_bytes(path) as stream:
        while len(indices) <= cells and (flags := stream.read(flag_bytes)):
            indices.append(np.flatnonzero(np.unpackbits(np.frombuffer(flags, np.uint8))))
            values.append(stream.read(4 * len(indices[-1])))
            indptr.append(indptr[-1] + len(indices[-1]))
            if indptr[-1] > limits.VALUES_IN_MEMORY:
                raise limits.exceeded(path, limits.VALUES_IN_MEMORY, "non-zero values")
    try:
        if len(indices) != cells:
            raise ValueError
        data = np.frombuffer(bytearray().join(values), "<f4")
        return from_compressed(data, np.concatenate(indices), np.array(indptr), genes)
    except ValueError:
        raise InputError(
            f"{path} does not hold the {cells:,} cells and {genes:,} genes that the files beside "
            "it list. Use the files of one run, or run alevin with `--dumpMtx`."
        ) from None
