"""The demo's real tumour. It needs no data but what `make install` brings."""

import warnings
from importlib.metadata import PackageNotFoundError, distribution

import anndata
import numpy as np
import pytest
import yaml
from scipy import sparse, stats
from sklearn.metrics import f1_score, roc_auc_score

import workflow_lib as wl
from tests.real_data import PROJECT

DEMO = yaml.safe_load((PROJECT / "config/demo.yaml").read_bytes())
SOURCE = DEMO["extra_datasets"]["oligodendroglioma_cnv"]["matrix"]


@pytest.fixture(scope="module")
def tumour():
    try:
        path = distribution(SOURCE["package"]).locate_file(SOURCE["file"])
    except PackageNotFoundError:
        pytest.skip("no real tumour: pip install --no-deps -r envs/demo-data.txt")
    with warnings.catch_warnings(action="ignore", category=anndata.OldFormatWarning):
        return anndata.read_h5ad(path)


@pytest.fixture(scope="module")
def malignant(tumour):
    return tumour.obs["cell_type"].str.startswith("malignant").to_numpy()


def scored(tumour, **options):
    """Without the labels, and without the file's own gene positions."""
    bare = anndata.AnnData(tumour.X, tumour.obs[[]], tumour.var[[]])
    return wl.tl.scegmm(bare, scale="linear", copy=True, **options)


def test_entropy_follows_its_definition(tumour):
    logged = np.log2(1 + tumour.X.toarray().astype(float))
    reference = logged.mean(axis=0)
    bins = np.floor((logged - reference) / 0.01 + 0.5)
    expected = [stats.entropy(np.unique(row, return_counts=True)[1]) for row in bins]
    np.testing.assert_allclose(wl.scentropy(sparse.csr_matrix(logged), reference), expected)


def test_the_papers_method_fails_where_most_cells_are_malignant(tumour, malignant):
    result = scored(tumour)
    assert (len(malignant), malignant.sum()) == (184, 142)
    assert roc_auc_score(malignant, result.obs["scentropy"]) < 0.5
    assert len(result.uns["scegmm"]["warnings"])


def test_copy_number_finds_the_malignant_cells(tumour, malignant):
    calls = scored(tumour, method="cnv").obs["cnv_call"]
    assert f1_score(malignant, calls == "aneuploid") > 0.95
    assert not (calls[malignant] == "diploid").any()


def test_copy_number_calls_no_clone_among_the_normal_cells(tumour, malignant):
    calls = scored(tumour[~malignant].copy(), method="cnv").obs["cnv_call"]
    assert not (calls == "aneuploid").any()
