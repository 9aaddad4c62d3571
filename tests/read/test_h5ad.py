import tracemalloc
import warnings
from functools import partial
from pathlib import Path

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
import zarr
from scipy import sparse

from tests.saved_files import counts
from workflow_lib._base.errors import InputError
from workflow_lib._data import dataset as _dataset
from workflow_lib._read import limits
from workflow_lib._read.formats.anndata import read_h5ad_obs
from workflow_lib._read.matrix import read_matrix

VALUES = counts()
STORAGE = [sparse.csr_matrix, sparse.csc_matrix, np.asarray]

# pandas 3 has a type of its own for text.
assert_same_table = partial(pd.testing.assert_frame_equal, check_index_type=False)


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
    blocks = list(dataset.blocks(np.arange(3, 11)))
    assert len(blocks) > 1
    assert all(b.format == "csr" and b.dtype == np.float32 and b.has_sorted_indices for b in blocks)
    np.testing.assert_array_equal(sparse.vstack(blocks).toarray(), VALUES[3:11])
    np.testing.assert_array_equal(dataset.load().toarray(), VALUES)
    assert_same_table(dataset.obs, adata.obs)
    assert_same_table(read_h5ad_obs(path), adata.obs)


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
        file.get("obs/_index/values", file["obs/_index"])[1] = "cell0"
    with pytest.raises(InputError, match=r"repeated cell names \(1\): 'cell0'"):
        read_matrix(path)


def test_what_describes_the_matrix_comes_along(path, monkeypatch):
    adata = annotated(VALUES[:, :5])
    adata.var["gene_ids"], adata.var["spread"] = list("abcde"), np.arange(5.0)
    adata.obsm["X_pca"], adata.obsm["X_umap"] = VALUES[:, :9], VALUES[:, :2]
    adata.obsm["table"] = adata.obs
    adata.layers["counts"], adata.raw = adata.X, annotated(VALUES)
    adata.write_h5ad(path)
    dataset = read_matrix(path)
    pd.testing.assert_frame_equal(dataset.var, adata.var, check_index_type=False, check_dtype=False)
    assert (list(dataset.obsm), dataset.other_layers) == (
        ["X_pca", "X_umap"],
        {"raw": 60, "counts": 5},
    )
    monkeypatch.setattr(limits, "EMBEDDING_VALUES", 100)
    dataset = read_matrix(path)
    np.testing.assert_array_equal(dataset.obsm.pop("X_umap"), VALUES[:, :2])
    assert not dataset.obsm
    assert "'X_pca' was left out" in dataset.notes[0]


@pytest.mark.parametrize(
    ("uns", "base"),
    [
        ({}, None),
        ({"log1p": {}}, np.e),
        ({"log1p": {"base": None}}, np.e),
        ({"log1p": {"base": 2}}, 2),
    ],
)
def test_the_recorded_log_base_is_that_of_x_alone(path, uns, base):
    anndata.AnnData(VALUES, uns=uns, layers={"counts": VALUES}).write_h5ad(path)
    assert read_matrix(path).units.log_base == base
    assert read_matrix(path, layer="counts").units.log_base is None


def test_columns_are_read_as_anndata_reads_them(path):
    adata = annotated(VALUES[:4])
    adata.obs = adata.obs.assign(
        whole=pd.array([1, None, 3, 4], "Int64"),
        flag=pd.array([True, None, False, True], "boolean"),
        stage=pd.Categorical([2, 1, None, 1], [2, 1], ordered=True),
        text=np.array(["naïve", "", "NA", "d"], object),
    )
    adata.write_h5ad(path)
    assert_same_table(read_matrix(path).obs, anndata.read_h5ad(path).obs)


@pytest.mark.parametrize("name", ["anndata_0_14.h5ad.gz", "anndata_0_14.zarr.tar.gz"])
def test_the_layout_of_anndata_0_14(name):
    path = Path(__file__).with_name("samples") / name  # from write_anndata_samples.py
    dataset = read_matrix(path)
    assert dataset.obs["T/B"].dropna().to_dict() == {"c1": "T", "c2": "B"}
    assert list(dataset.var["gene_ids"].items()) == list(zip("ABCD", "abcd", strict=True))
    assert (dataset.units.log_base, list(dataset.obsm)) == (2, ["X_umap"])
    doubled = read_matrix(path, layer="a/b").load().toarray()
    np.testing.assert_array_equal(doubled, 2 * np.arange(12).reshape(3, 4))


def test_an_unknown_layout_is_not_called_cut_short(path):
    annotated(VALUES).write_h5ad(path)
    with h5py.File(path, "r+") as file:
        del file["obs"].attrs["column-order"]
    with pytest.raises(InputError, match="laid out in a way that is not known"):
        read_matrix(path)


def test_the_rna_of_mudata(path):
    with h5py.File(path, "w") as file:
        file.create_group("obs")
        anndata.io.write_elem(
            file, "mod", {"prot": annotated(VALUES + 1), "rna": annotated(VALUES)}
        )
    np.testing.assert_array_equal(read_matrix(path).load().toarray(), VALUES)


def write_zarr(path, adata, version, **options):
    with warnings.catch_warnings(action="ignore"):
        root = zarr.open_group(path, mode="w", zarr_format=version)
        anndata.io.write_elem(root, "/", adata, **options)


@pytest.mark.parametrize(("storage", "version"), [*zip(STORAGE, [2, 3, 3], strict=True)])
def test_zarr(path, storage, version):
    adata = annotated(storage(VALUES))
    write_zarr(path, adata, version)
    dataset = read_matrix(path)
    np.testing.assert_array_equal(
        sparse.vstack(list(dataset.blocks(np.arange(3, 11)))).toarray(), VALUES[3:11]
    )
    assert_same_table(dataset.obs, adata.obs)


def test_a_zarr_store_that_lacks_a_file_or_has_a_damaged_one(path):
    write_zarr(path, annotated(sparse.csr_matrix(VALUES)), 2, dataset_kwargs={"chunks": (200,)})
    (path / "X/data/1").write_bytes(b"damaged")
    with pytest.raises(InputError, match="damaged"):
        read_matrix(path).load()
    (path / "X/data/1").unlink()
    with pytest.raises(InputError, match="files of /X/data are missing"):
        read_matrix(path)
