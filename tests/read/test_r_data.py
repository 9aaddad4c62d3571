"""The samples were saved by R 4.2, with samples/write_r_samples.R."""

import gzip
from pathlib import Path

import numpy as np
import pytest

from tests import real_data
from tests.saved_files import saved
from workflow_lib._base.errors import InputError
from workflow_lib._read import limits
from workflow_lib._read.matrix import read_matrix

SAMPLES = Path(__file__).with_name("samples")
GENES, CELLS = ["ACTB", "NA", "VIM", "ERCC1", "RPL8"], [f"cell-{cell}" for cell in range(1, 5)]
IDS = [f"ENSG{gene:011d}" for gene in range(1, 6)]
VALUES = (np.arange(1, 21) * 7 % 4).reshape(4, 5)


def read(name, **options):
    return read_matrix(next(SAMPLES.glob(f"{name}.*")), **options)


@pytest.mark.parametrize(
    "name",
    [
        *("sparse", "triplets", "by_row", "dense", "frame", "annotated", "kinds", "workspace"),
        *("seurat4", "experiment", "summarized", "spatial", "modalities"),
    ],
)
def test_each_kind_of_object(name):
    dataset = read(name)
    assert (list(dataset.obs.index), list(dataset.genes)) == (CELLS, GENES)
    [block] = dataset.blocks()
    np.testing.assert_array_equal(block.toarray(), VALUES)
    assert (block.dtype, block.nnz) == (np.float32, np.count_nonzero(VALUES))


@pytest.mark.parametrize("name", ["seurat4", "seurat5", "experiment"])
def test_what_an_object_says_of_its_cells(name):
    dataset = read(name)
    assert dataset.obs["kind"].dropna().to_dict() == {"cell-1": "T", "cell-2": "B", "cell-4": "T"}
    np.testing.assert_array_equal(dataset.obs["age"], [1, np.nan, 3, 4])
    np.testing.assert_array_equal(dataset.obsm["X_umap"].T.ravel(), np.arange(1, 9) / 2)


@pytest.mark.parametrize("name", ["annotated", "seurat5", "experiment"])
def test_stable_ids_stand_beside_the_symbols(name):
    assert read(name).var["gene_ids"].to_dict() == dict(zip(GENES, IDS, strict=True))


def test_seurat_5_joins_the_layers_of_its_samples():
    dataset, expected = read("seurat5"), VALUES.copy()
    expected[1::2, 2] = 0  # the second sample lacks this gene
    assert (list(dataset.obs.index), list(dataset.genes)) == (CELLS, GENES)
    np.testing.assert_array_equal(dataset.load().toarray(), expected)


@pytest.mark.parametrize(
    ("name", "layer", "expected"),
    [
        ("seurat4", "data", np.log1p(VALUES)),
        ("seurat5", "data", np.log1p(VALUES)),
        ("seurat4", "SCT/counts", 2 * VALUES[:, :3]),
        ("experiment", "logcounts", np.log2(1 + VALUES)),
        ("kinds", "Antibody Capture", VALUES[:, :2]),
    ],
)
def test_layers(name, layer, expected):
    np.testing.assert_allclose(read(name, layer=layer).load().toarray(), expected, rtol=1e-6)


def test_other_layers_are_listed():
    assert read("seurat4").other_layers == {"data": 5, "SCT/counts": 3, "SCT/data": 3}
    with pytest.raises(InputError, match="Did you mean 'logcounts'"):
        read("experiment", layer="logcount")
    with pytest.raises(InputError, match="has no layers"):
        read("sparse", layer="data")


@pytest.mark.parametrize(
    ("name", "cause"), [("unnamed", "have no names"), ("unknown", "the class cell_data")]
)
def test_what_cannot_be_opened_gets_the_lines_that_export_it(name, cause):
    with pytest.raises(InputError, match=f"(?s){cause}.*write10xCounts"):
        read(name)


def test_a_cut_file(tmp_path):
    content = gzip.decompress((SAMPLES / "seurat4.rds").read_bytes())
    with pytest.raises(InputError, match="cannot be read as R data"):
        read_matrix(saved(tmp_path, content[:2000]))


def test_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "R_BYTES", 100)
    with pytest.raises(InputError, match="more than 100 bytes"):
        read("sparse")


def test_real_cells_in_a_seurat_object():
    dataset = read_matrix(real_data.path("user_files/seurat_object.rds"))
    expected = real_data.published("breast").loc[dataset.obs.index, dataset.genes]
    assert expected.shape == (60, 12_623)
    np.testing.assert_array_equal(dataset.load().toarray(), expected)


def test_a_spatial_object_gives_its_original_counts_and_its_spots():
    dataset = read("spatial")  # from samples/write_seurat_samples.R
    expected = [[10, 1], [20, 2], [30, 3], [np.nan, np.nan]]
    np.testing.assert_array_equal(dataset.obsm["spatial"], expected)
    np.testing.assert_array_equal(read("spatial", layer="Spatial/counts").load().toarray(), VALUES)
