"""Clones, the copy-number matrix and comparisons of groups, by the command and in Python."""

import json
import logging

import anndata
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import sparse

import workflow_lib as wl
from tests import real_data
from tests.workflow.runs import read
from workflow_lib._cli.main import main
from workflow_lib._study import scoring


def breast():
    counts = real_data.published("breast").rename_axis(index=None, columns=None)
    cells = np.arange(len(counts))
    obs = pd.DataFrame({"arm": np.take(["a", "b"], cells % 2), "rack": cells % 8}, counts.index)
    return anndata.AnnData(sparse.csr_matrix(counts, dtype="float32"), obs, counts.T[[]])


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder, adata = tmp_path_factory.mktemp("tumour"), breast()
    adata.obsm["spatial"] = np.random.default_rng(0).random((adata.n_obs, 2))
    adata.write_h5ad(folder / "in.h5ad")
    flags = "--method cnv --h5ad --cnv-matrix --order arm --split cnv_call --unit rack --title <T>"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(logging.getLogger("workflow_lib"), "handlers", [])
        assert main(["score", str(folder / "in.h5ad"), "--out", str(folder), *flags.split()]) == 0
    return folder


@pytest.fixture(scope="module")
def scored():
    return wl.tl.scegmm(breast(), scale="counts", method="cnv", copy=True)


def test_every_way_in_names_the_same_clones(out, scored):
    cells, clones = read(out / "cells.tsv"), read(out / "cnv_clones.tsv")
    names = cells["cnv_clone"].fillna("").tolist()
    assert (
        cells["cnv_clone"].value_counts().to_dict() == clones.set_index("clone")["cells"].to_dict()
    )
    assert len(clones) == 2
    assert scored.obs["cnv_clone"].astype(object).fillna("").tolist() == names
    np.testing.assert_allclose(scored.obs["cnv_score"], cells["cnv_score"], atol=1e-6)
    assert wl.scegmm(real_data.logged("breast"), method="cnv").cnv_clone.tolist() == names
    segments = pd.read_csv(out / "cnv_clones.seg", sep="\t", comment="#")
    assert set(segments["ID"]) == set(clones["clone"])


def test_every_way_in_gives_the_same_matrix(out, scored):
    stored, text = anndata.read_h5ad(out / "scored.h5ad"), read(out / "cnv_matrix.tsv.gz")
    np.testing.assert_allclose(stored.obsm["X_cnv"], scored.obsm["X_cnv"], atol=1e-5)
    np.testing.assert_allclose(text.set_index("cell"), stored.obsm["X_cnv"], atol=6e-4)
    assert text["cell"].tolist() == stored.obs_names.tolist()
    assert list(text)[1:] == stored.uns["cnv"]["bins"].index.tolist()
    assert stored.uns["cnv"]["chr_pos"] == scored.uns["cnv"]["chr_pos"]


def test_another_tools_matrix_is_kept(scored, tmp_path, monkeypatch):
    monkeypatch.setattr("workflow_lib._cli.score._write_report", lambda *arguments: None)
    monkeypatch.setattr(logging.getLogger("workflow_lib"), "handlers", [])
    adata = breast()
    own = adata.obsm["X_cnv"] = sparse.random(adata.n_obs, 7, 0.5, "csr", rng=0)
    adata.uns["cnv"] = {"chr_pos": {"chr1": 0}}
    adata.write_h5ad(tmp_path / "in.h5ad")
    main(["score", str(tmp_path / "in.h5ad"), "--out", str(tmp_path), "--method", "cnv", "--h5ad"])
    wl.tl.scegmm(adata, scale="counts", method="cnv")
    for each in (adata, anndata.read_h5ad(tmp_path / "scored.h5ad")):
        np.testing.assert_array_equal(each.obsm["X_cnv"].toarray(), own.toarray())
        assert each.uns["cnv"] == {"chr_pos": {"chr1": 0}}
        assert "X_scegmm_cnv" in " ".join(each.uns["scegmm"]["notes"])
        np.testing.assert_allclose(each.obsm["X_scegmm_cnv"], scored.obsm["X_cnv"], atol=1e-5)


def test_spots_are_called_mixtures_beside_the_verdict(out, scored):
    assert "mixtures of cells" in json.loads((out / "summary.json").read_text())["cnv"]["reason"]
    assert "mixtures of cells" not in scored.uns["scegmm"]["cnv"]["reason"]


def test_the_plot_draws_the_held_out_entropies_of_the_command(out, scored, monkeypatch):
    groups, drawn = read(out / "by_group.tsv"), []
    assert set(groups["unit"]) == {"rack"}
    assert {"aneuploid", "diploid"} <= set(groups["split"])
    assert "&lt;T&gt;" in (out / "report.html").read_text(encoding="utf-8")
    assert (groups["median"] - groups["scentropy_median"]).abs().max() > 1e-3
    monkeypatch.setattr(wl.pl, "trend", lambda ax, table: drawn.append(table))
    for adata in (scored, anndata.read_h5ad(out / "scored.h5ad")):
        wl.pl.entropy_by_group(adata, "arm", split="cnv_call", unit="rack", ax=Figure().subplots())
        np.testing.assert_allclose(drawn[-1]["median"], groups["median"], rtol=1e-5)
    with pytest.warns(UserWarning, match="have changed since"):
        wl.pl.entropy_by_group(scored[:, :2000], "arm", unit="rack", ax=Figure().subplots())
    assert drawn[-1]["change_p"].isna().all()


def test_the_fitted_cells_do_not_depend_on_the_order_of_cells_or_genes(monkeypatch):
    def fitted(samples, *arguments, **options):
        drawn.append(np.sort(next(samples).X.getnnz(axis=1)))
        raise StopIteration

    monkeypatch.setattr(scoring, "FIT_CELLS", 100)
    monkeypatch.setattr(scoring, "fit_copy_number", fitted)
    adata, random, drawn = breast(), np.random.default_rng(0), []
    shuffled = adata[random.permutation(adata.n_obs), random.permutation(adata.n_vars)].copy()
    for each, seed in ((adata, 0), (shuffled, 0), (adata, 1)):
        with pytest.raises(StopIteration):
            wl.tl.scegmm(each, scale="counts", method="cnv", seed=seed)
    assert len(drawn[0]) == 100
    assert drawn[0].tolist() == drawn[1].tolist() != drawn[2].tolist()
