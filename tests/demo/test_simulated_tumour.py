"""The planted copy-number changes, as a positive control of `cnv` and its negative."""

import anndata
import numpy as np
import pytest
from sklearn.metrics import f1_score

import workflow_lib as wl
from workflow_lib._paper.simulate import cells, geo
from workflow_lib._paper.simulate.model import Tissue


@pytest.mark.parametrize("copy_number", [0, 1])
def test_cells_are_aneuploid_only_if_planted(copy_number):
    tissue = Tissue(geo.SIZES["small"][1], {"copy_number": copy_number}, seed=0)
    rng = np.random.default_rng(0)
    truth = cells.hnscc(300, rng)
    reads = tissue.reads(truth, slice(None), geo.SPARSE_DROPOUT)
    adata = anndata.AnnData(np.array([cell.log_tpm() for cell in reads]), var=tissue.genes[[]])
    wl.tl.scegmm(adata, method="cnv")
    called = (adata.obs["cnv_call"] == "aneuploid").to_numpy()
    if copy_number:
        assert f1_score(truth["kind"] == "malignant", called) > 0.9
    else:
        assert not called.any()
        assert adata.uns["scegmm"]["cnv"]["verdict"] == "none found"
