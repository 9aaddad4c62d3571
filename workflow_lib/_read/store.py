"""Open the .h5ad that carries a dataset between stages. Its values may lie in other files."""

from collections.abc import Iterator, Mapping
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Floats
from workflow_lib._data.dataset import Dataset, Rows, Units
from workflow_lib._data.views import SomeCells, SomeGenes, Stack
from workflow_lib._read.formats.elements import read_whole
from workflow_lib._read.hdf5 import FileRows, open_hdf5

_CELLS_PER_BLOCK = 2_000


def open_dataset(path: str | Path, *, with_obsm: bool = True) -> Dataset:
    """Open a file from ``write_dataset``. Values are read only when blocks are asked for."""
    with open_hdf5(path) as file:
        if "uns/dataset/obs_columns" not in file:
            raise InputError(f"{path} was not written by this workflow. Delete it and run again.")
        record = read_whole(file["uns/dataset"])
        obs = read_whole(file["obs"]).set_axis(list(record["obs_columns"]), axis="columns")
        var = read_whole(file["var"])
        obsm = read_whole(file["obsm"]) if with_obsm else {}
        uns = {"cnv": read_whole(file["uns/cnv"])} if "uns/cnv" in file else {}
        own = None if "values_at" in record else FileRows.of(file["X"], len(obs), len(var))
    dropped = (record.get(key, ()) for key in ("dropped", "dropped_for", "dropped_from"))
    return Dataset(
        rows=own or _rows_at(record["values_at"]),
        obs=obs,
        var=var,
        obsm=obsm,
        uns=uns,
        notes=tuple(record["notes"]),
        warnings=tuple(record.get("warnings", ())),
        simulated=bool(record["simulated"]),
        scale=record["scale"] or None,
        units=Units(*(float(record[key]) if key in record else None for key in vars(Units()))),
        whole_transcriptome=bool(record.get("whole_transcriptome", True)),
        dropped=tuple(zip_longest(*dropped, fillvalue="")),
        sample_key=record.get("sample_key"),
        totals=record.get("totals"),
    )


def read_uns(path: str | Path, key: str) -> Any:
    with open_hdf5(path) as file:
        return read_whole(file[f"uns/{key}"])


def obsm_blocks(path: str | Path, name: str) -> Iterator[Floats]:
    """A dense matrix of obsm, a block of cells at a time."""
    with open_hdf5(path) as file:
        matrix = file["obsm"][name]
        for start in range(0, len(matrix), _CELLS_PER_BLOCK):
            yield matrix[start : start + _CELLS_PER_BLOCK]


def place_of(rows: Rows) -> dict[str, Any] | None:
    """Describe where HDF5 files hold these rows unchanged, so that they need not be copied."""
    match rows:
        case FileRows(path, key, indptr, columns) if path.is_file():  # A Zarr store is copied.
            # A relative path still holds after the working folder has been moved.
            path = path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
            return {"path": str(path), "key": key, "shape": np.array([len(indptr) - 1, columns])}
        case SomeCells(source, kept) if inner := place_of(source):
            return {"source": inner, "cells": kept}
        case SomeGenes(source, genes) if inner := place_of(source):
            return {"source": inner, "genes": genes}
        case Stack(parts, starts) if all(inners := [place_of(part) for part in parts]):
            return {"parts": {str(at): each for at, each in enumerate(inners)}, "starts": starts}
    return None


def _rows_at(place: Mapping[str, Any]) -> Rows:
    if "cells" in place:
        return SomeCells(_rows_at(place["source"]), place["cells"])
    if "genes" in place:
        return SomeGenes(_rows_at(place["source"]), place["genes"])
    if "parts" in place:
        parts = [place["parts"][str(at)] for at in range(len(place["parts"]))]
        return Stack(list(map(_rows_at, parts)), place["starts"])
    with open_hdf5(place["path"]) as file:
        return FileRows.of(file[place["key"]], *map(int, place.get("shape", ())))
