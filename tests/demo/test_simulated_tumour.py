"""The planted copy-number changes, as a positive control of `cnv` and its negative."""

import anndata
import numpy as np
import pytest
from sklearn.metrics import f1_score

import workflow_lib as wl
from workflow_lib._paper.simulate import cells, geo
from workflow_lib._paper.simulate.model import Effects, Tissue, draw_reads


@pytest.mark.parametrize("copy_number", [0, 1])
def test_cells_are_aneuploid_only_if_planted(copy_number):
    tissue = Tissue(geo.SIZES["small"].tumour_genes, Effects(copy_number=copy_number), seed=0)
    rng = np.random.default_rng(0)
    truth = cells.hnscc(300, rng)[1]
    reads = draw_reads(tissue, slice(None), truth, geo.SPARSE_DROPOUT, rng)
    adata = anndata.AnnData(np.vstack([block.log_tpm() for block in reads]).T, var=tissue.genes[[]])
    wl.tl.scegmm(adata, method="cnv")
    called = (adata.obs["cnv_call"] == "aneuploid").to_numpy()
    if copy_number:
        assert f1_score(truth["kind"] == "malignant", called) > 0.9
    else:
        assert not called.any()
        assert adata.uns["scegmm"]["cnv"]["verdict"] == "none found"
