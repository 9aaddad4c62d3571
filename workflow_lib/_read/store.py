"""Open the .h5ad that carries a dataset between stages."""

from pathlib import Path

from anndata.io import read_elem

from workflow_lib._base.errors import InputError
from workflow_lib._data.dataset import Dataset
from workflow_lib._read.hdf5 import SparseRows, open_hdf5


def open_dataset(path: str | Path) -> Dataset:
    """Open a file from ``write_dataset``. Values are read only when blocks are asked for."""
    with open_hdf5(path) as file:
        if "uns/dataset/obs_columns" not in file:
            raise InputError(f"{path} was not written by this workflow. Delete it and run again.")
        record = read_elem(file["uns/dataset"])
        obs = read_elem(file["obs"]).set_axis(list(record["obs_columns"]), axis="columns")
        genes = read_elem(file["var"]).index
        return Dataset(
            rows=SparseRows.of(file["X"], len(obs), len(genes)),
            obs=obs,
            genes=genes,
            notes=tuple(record["notes"]),
            simulated=bool(record["simulated"]),
            scale=record["scale"] or None,
        )
