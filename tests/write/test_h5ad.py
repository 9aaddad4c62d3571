import errno
import subprocess
import sys
from dataclasses import replace

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest

from tests import real_data
from tests.saved_files import counts, dataset_of
from workflow_lib._base.errors import InputError
from workflow_lib._data import dataset as _dataset
from workflow_lib._read.matrix import read_matrix
from workflow_lib._read.store import open_dataset
from workflow_lib._write import h5ad as store
from workflow_lib._write.h5ad import write_dataset

VALUES = counts(3)
OBS = pd.DataFrame(
    {
        "a/b": ["x", "", "é"],
        "a_b": pd.Categorical(["u", None, "v"]),
        "_index": [1, 2, 3],
        "": [0.5, np.nan, 1],
        "flag": [True, False, True],
        "nullable": pd.array([1, None, 3], "Int64"),
    },
    index=["001", "NA", "c/d"],
)


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(_dataset, "VALUES_PER_BLOCK", 50)
    return tmp_path / "dataset.h5ad"


@pytest.mark.parametrize("record", [{}, {"scale": "log", "notes": ("µ", "b"), "simulated": True}])
def test_round_trip(path, record):
    written = dataset_of(VALUES, obs=OBS, **record)
    write_dataset(path, written)
    read = open_dataset(path)
    pd.testing.assert_frame_equal(read.obs, OBS, check_index_type=False)
    pd.testing.assert_index_equal(read.genes, written.genes, exact=False)
    np.testing.assert_array_equal(read.load().toarray(), VALUES)
    assert (read.scale, read.notes) == (written.scale, written.notes)
    assert read.simulated is read_matrix(path).simulated is written.simulated


def test_text_with_gaps_and_mixed_columns(path):
    obs = pd.DataFrame({"gaps": pd.array(["x", None, "y"], "string"), "mixed": [1, "a", 2.5]})
    write_dataset(path, dataset_of(VALUES, obs=obs))
    read = open_dataset(path).obs
    assert list(read["gaps"].isna()) == [False, True, False]
    assert list(read["mixed"]) == ["1", "a", "2.5"]


def test_anndata_opens_it_and_computes_on_it(path):
    var = pd.DataFrame({"reference": np.arange(60.0)})
    write_dataset(path, dataset_of(VALUES, obs=OBS, var=var), uns={"run": {"seed": 3}})
    adata = anndata.read_h5ad(path)
    np.testing.assert_array_equal(adata.X @ adata.var["reference"], VALUES @ np.arange(60))
    adata.X.eliminate_zeros()  # as scanpy's quality metrics do
    assert adata.uns["run"]["seed"] == 3
    adata[1:].copy().write_h5ad(path.with_name("again.h5ad"))
    backed = anndata.read_h5ad(path, backed="r")
    np.testing.assert_array_equal(backed.X[1:].toarray(), VALUES[1:])
    backed.file.close()


def test_a_range_beyond_two_billion_values_is_read_alone(path, monkeypatch):
    monkeypatch.setattr(store, "_MOST_FOR_INT32", 9)
    write_dataset(path, dataset_of(VALUES))
    shift = 2**31 + 5
    with h5py.File(path, "r+") as file:  # unwritten chunks take no room
        for array in (file["X/data"], file["X/indices"]):
            values = array[:]
            array.resize((shift + len(values),))
            array[shift:] = values
        file["X/indptr"][1:] += shift
    rows = [block.toarray() for block in open_dataset(path).blocks(np.arange(1, 3))]
    np.testing.assert_array_equal(np.vstack(rows), VALUES[1:])


def test_a_failing_source_leaves_no_file(path):
    class Failing:
        def at(self, positions):
            yield from dataset_of(VALUES).blocks(np.arange(0, 1))
            raise InputError("bad block")

    with pytest.raises(InputError, match="bad block"):
        write_dataset(path, replace(dataset_of(VALUES), rows=Failing()))
    assert list(path.parent.iterdir()) == []


FILL_THE_DISK = """
import resource, sys
from tests.saved_files import counts, dataset_of
from workflow_lib._write.h5ad import write_dataset

for room in (0, 3_000, 30_000, 300_000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, resource.RLIM_INFINITY))
    try:
        write_dataset(sys.argv[1], dataset_of(counts(300, 300)))
    except OSError as error:
        print(error.errno, error.filename)
"""


def test_a_full_disk_gives_an_oserror_and_no_file(path):
    command = [sys.executable, "-B", "-c", FILL_THE_DISK, path]
    done = subprocess.run(command, cwd=real_data.PROJECT, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.splitlines() == [f"{errno.EFBIG} {path}"] * 4
    assert list(path.parent.iterdir()) == []


def test_a_foreign_file_is_refused(path):
    anndata.AnnData(VALUES).write_h5ad(path)
    with pytest.raises(InputError, match="not written by this workflow"):
        open_dataset(path)


def test_anndata_reads_back_every_kind_of_column_and_entry(path):
    uns = {"text": "µ", "none": [], "texts": ["a", "b"], "flag": True, "table": OBS[["flag"]]}
    obsm = {"X_umap": np.arange(6.0).reshape(3, 2)}
    obs = OBS.assign(
        gaps=pd.array([True, None, False]), rank=pd.Categorical([2, 1, 2], ordered=True)
    )
    write_dataset(path, dataset_of(VALUES, obs=obs, obsm=obsm), uns=uns)
    adata = anndata.read_h5ad(path)
    pd.testing.assert_frame_equal(
        adata.obs.set_axis(obs.columns, axis="columns"),
        obs,
        check_dtype=False,
        check_index_type=False,
    )
    pd.testing.assert_frame_equal(adata.uns.pop("table"), uns.pop("table"), check_index_type=False)
    assert {key: np.asarray(adata.uns[key]).tolist() for key in uns} == uns
    np.testing.assert_array_equal(adata.obsm["X_umap"], obsm["X_umap"])
