"""The command, the workflow and the Python calls give one result."""

import logging

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import workflow_lib as wl
from tests import real_data
from tests.own_data import logged, study
from tests.workflow.runs import configured, read, run
from workflow_lib._cli import score as command
from workflow_lib._cli.main import main
from workflow_lib._study.options import Options


@pytest.fixture(autouse=True)
def without_pictures(monkeypatch):
    monkeypatch.setattr(command, "_write_report", lambda *arguments: None)
    monkeypatch.setattr(logging.getLogger("workflow_lib"), "handlers", [])


def by_command(matrix, out, *flags):
    assert main(["score", str(matrix), "--out", str(out), "--quiet", *flags]) == 0
    return read(out / "cells.tsv")


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """A file of more cells than are fitted, and the array call's result for them."""
    X = logged(study(Options.sample_cells + 4_000, 60)[0] + 1)
    path = tmp_path_factory.mktemp("large") / "large.h5ad"
    anndata.AnnData(sparse.csr_matrix(X), X[[]], X.T[[]]).write_h5ad(path)
    return path, wl.scegmm(X.to_numpy())


def assert_same(expected, entropy, classes):
    np.testing.assert_allclose(entropy, expected.entropy, rtol=1e-9)
    np.testing.assert_array_equal(classes, np.take(expected.classes, expected.labels))


@pytest.mark.parametrize("backed", [None, "r"])
def test_an_anndata_agrees_with_the_array_call_on_more_cells_than_are_fitted(large, backed):
    path, expected = large
    adata = anndata.read_h5ad(path, backed=backed)
    wl.tl.scegmm(adata)
    adata.file.close()
    assert "a seeded sample of 20,000 cells" in expected.notes[0]
    assert_same(expected, adata.obs["scentropy"], adata.obs["scegmm_class"])


def test_the_command_agrees_too(large, tmp_path):
    cells = by_command(large[0], tmp_path, "--scale", "log")
    assert_same(large[1], cells["scentropy"], cells["class"])


@pytest.mark.workflow
def test_the_workflow_agrees_too(large, tmp_path):
    config = {"name": "a", "datasets": {"b": {"matrix": str(large[0]), "scale": "log"}}}
    run([*configured(tmp_path, config), "results/a/datasets/b/cells.tsv"], tmp_path)
    cells = read(tmp_path / "results/a/datasets/b/cells.tsv")
    assert_same(large[1], cells["scentropy"], cells["class"])


@pytest.mark.filterwarnings("ignore")  # scanpy's own deprecations
@pytest.mark.parametrize("base", [2, np.e])
def test_scanpy_gets_true_fold_changes_from_scored_h5ad_and_it_scores_again(tmp_path, base):
    import scanpy as sc

    counts = real_data.published("breast").rename_axis(index=None, columns=None)
    labels = real_data.cells("breast")[["label"]]
    adata = anndata.AnnData(sparse.csr_matrix(counts, dtype="float32"), labels, counts.T[[]])
    if base != 2:  # Counts come out as base 2 logs, and logs keep their own base.
        sc.pp.normalize_total(adata, target_sum=1e4)
        sc.pp.log1p(adata)
    adata.write_h5ad(tmp_path / "in.h5ad")
    first = by_command(tmp_path / "in.h5ad", tmp_path / "first", "--h5ad")
    scored = anndata.read_h5ad(tmp_path / "first/scored.h5ad")
    assert scored.uns["log1p"] == {"base": base}

    pair = scored[:, ["B2M", "ACTB"]].copy()
    sc.tl.rank_genes_groups(pair, "scegmm_class", groups=["high"], reference="low")
    found = sc.get.rank_genes_groups_df(pair, "high").set_index("names")["logfoldchanges"]
    levels = 2 ** real_data.logged("breast")["B2M"].groupby(first["class"].to_numpy()).mean() - 1
    assert found["B2M"] == pytest.approx(np.log2(levels["high"] / levels["low"]), abs=1e-3)
    assert base != 2 or found["B2M"] == pytest.approx(3.30, abs=0.01)

    again = by_command(tmp_path / "first/scored.h5ad", tmp_path / "again")
    pd.testing.assert_frame_equal(again, first)
