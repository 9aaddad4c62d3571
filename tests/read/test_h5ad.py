import tracemalloc

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from tests.saved_files import counts
from workflow_lib._base.errors import InputError
from workflow_lib._data import dataset as _dataset
from workflow_lib._read.formats.anndata import read_h5ad_obs
from workflow_lib._read.matrix import read_matrix

VALUES = counts()
STORAGE = [sparse.csr_matrix, sparse.csc_matrix, np.asarray]


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(_dataset, "VALUES_PER_BLOCK", 130)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "my cells.h5ad"


def annotated(matrix):
    cells, genes = matrix.shape
    obs = pd.DataFrame(
        {"kind": pd.Categorical(["a", "b"] * (cells // 2)), "depth": np.arange(cells)},
        index=[f"cell{cell}" for cell in range(cells)],
    )
    return anndata.AnnData(matrix, obs, pd.DataFrame(index=[f"g{gene}" for gene in range(genes)]))


@pytest.mark.parametrize("compression", [None, "gzip"])
@pytest.mark.parametrize("storage", STORAGE)
def test_every_storage_streams_as_csr_blocks(path, storage, compression):
    adata = annotated(storage(VALUES.astype(np.int64)))
    adata.write_h5ad(path, compression=compression)
    dataset = read_matrix(path)
    blocks = list(dataset.blocks(3, 11))
    assert len(blocks) > 1
    assert all(b.format == "csr" and b.dtype == np.float32 and b.has_sorted_indices for b in blocks)
    np.testing.assert_array_equal(sparse.vstack(blocks).toarray(), VALUES[3:11])
    np.testing.assert_array_equal(dataset.load().toarray(), VALUES)
    pd.testing.assert_frame_equal(dataset.obs, adata.obs)
    pd.testing.assert_frame_equal(read_h5ad_obs(path), adata.obs)


@pytest.mark.parametrize("storage", STORAGE)
def test_memory_stays_far_below_the_matrix(path, storage, monkeypatch):
    monkeypatch.setattr(_dataset, "VALUES_PER_BLOCK", 40_000)
    values = counts(1000, 2000) + 1
    annotated(storage(values)).write_h5ad(path)
    dataset = read_matrix(path)
    tracemalloc.start()
    stored = sum(block.nnz for block in dataset.blocks())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert stored == values.size
    assert peak < values.nbytes / 2


@pytest.mark.parametrize("storage", STORAGE)
def test_a_transposed_file(path, storage):
    annotated(storage(VALUES)).T.write_h5ad(path)
    with pytest.raises(InputError, match="looks transposed"):
        read_matrix(path)
    dataset = read_matrix(path, orientation="genes-by-cells")
    np.testing.assert_array_equal(dataset.load().toarray(), VALUES)
    assert list(dataset.obs) == ["kind", "depth"]


def test_layers_and_raw(path):
    adata = annotated(VALUES[:, :5])
    adata.layers["counts"] = sparse.csr_matrix(2 * VALUES[:, :5])
    adata.raw = annotated(sparse.csr_matrix(3 * VALUES))
    adata.write_h5ad(path)
    for layer, expected in {"counts": 2 * VALUES[:, :5], "raw": 3 * VALUES}.items():
        dataset = read_matrix(path, layer=layer)
        np.testing.assert_array_equal(dataset.load().toarray(), expected)
        assert len(dataset.genes) == expected.shape[1]
    with pytest.raises(InputError, match="Did you mean 'counts'"):
        read_matrix(path, layer="Count")
    with h5py.File(path, "r+") as file:
        del file["X"]
    with pytest.raises(InputError, match=r"no matrix X\. Set `layer` to one of 'raw', 'counts'"):
        read_matrix(path)


def test_unsorted_repeated_and_zero_entries_are_tidied(path):
    untidy = sparse.csr_matrix(([1.0, 0, 2, 4, 5], [2, 1, 0, 0, 1], [0, 4, 5]), shape=(2, 3))
    annotated(untidy).write_h5ad(path)
    [block] = read_matrix(path).blocks()
    assert (list(block.indices), list(block.data)) == ([0, 2, 1], [6, 1, 5])


def test_the_format_before_anndata_0_7(path):
    matrix = sparse.csc_matrix(VALUES[:2, :3])
    with h5py.File(path, "w") as file:
        file["obs"] = np.array([("p", 1), ("q", 0)], [("index", "S1"), ("kind", "i1")])
        file["var"] = np.array([("x",), ("y",), ("z",)], [("index", "S1")])
        file["uns/kind_categories"] = np.array([b"B", b"T"])
        for part in ("data", "indices", "indptr"):
            file[f"X/{part}"] = getattr(matrix, part)
        file["X"].attrs.update(h5sparse_format="csc", h5sparse_shape=matrix.shape)
    dataset = read_matrix(path)
    assert dataset.obs["kind"].to_dict() == {"p": "T", "q": "B"}
    np.testing.assert_array_equal(dataset.load().toarray(), matrix.toarray())


@pytest.mark.parametrize(("key", "value"), [("indices", 60), ("indices", -1), ("indptr", 10**6)])
def test_pointers_outside_the_matrix_are_refused(path, key, value):
    annotated(sparse.csr_matrix(VALUES)).write_h5ad(path)
    with h5py.File(path, "r+") as file:
        file["X"][key][5] = value
    with pytest.raises(InputError, match=f"damaged.*X/{key}"):
        read_matrix(path).load()


def test_a_cut_file(path):
    annotated(VALUES).write_h5ad(path)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(InputError, match="cut short"):
        read_matrix(path)


def test_repeated_cells(path):
    annotated(VALUES).write_h5ad(path)
    with h5py.File(path, "r+") as file:
        file["obs/_index"][1] = "cell0"
    with pytest.raises(InputError, match=r"repeated cell names \(1\): 'cell0'"):
        read_matrix(path)
