import anndata
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import sparse

import workflow_lib as wl
from tests.matrices import counts


@pytest.fixture
def adata():
    values = counts()[0]
    obs = pd.DataFrame({"day": [10, 2, 0] * 20, "arm": ["$a_$", "_b"] * 30})
    logged = np.log2(1 + 1e4 * values / values.sum(axis=1, keepdims=True)).astype("float32")
    return anndata.AnnData(logged, obs.rename(index="cell{}".format), layers={"counts": values})


def test_writes_obs_var_and_uns_that_survive_a_file(adata, tmp_path):
    assert wl.tl.scegmm(adata, method="robust") is None
    adata.write_h5ad(tmp_path / "scored.h5ad")
    stored, expected = (
        anndata.read_h5ad(tmp_path / "scored.h5ad"),
        wl.scegmm(adata.X, method="robust"),
    )
    np.testing.assert_array_equal(stored.obs["scentropy"], expected.entropy)
    np.testing.assert_array_equal(stored.obs["scegmm_class"].cat.codes, expected.labels)
    np.testing.assert_array_equal(stored.var["scegmm_reference"], expected.reference)
    assert list(stored.uns["scegmm"]["warnings"]) == expected.warnings


def test_a_layer_of_counts_is_normalized_on_a_copy(adata):
    group = {"reference_key": "day", "reference_values": 0}
    scored = wl.tl.scegmm(adata, "counts", scale="counts", copy=True, **group)
    expected = wl.scentropy(adata.X, adata.X[2::3].mean(axis=0, dtype=float))
    np.testing.assert_allclose(
        scored.obs["scentropy"], expected, atol=0.01
    )  # a value on a bin's edge
    np.testing.assert_array_equal(scored.layers["counts"], counts()[0])
    assert "scentropy" not in adata.obs


def test_a_saved_reference_scores_new_cells(adata, tmp_path):
    wl.tl.scegmm(adata, save_reference=tmp_path / "reference.json")
    new = adata[:5, ::-1].copy()
    wl.tl.scegmm(new, reference=wl.load_reference(tmp_path / "reference.json"))
    assert not new.obs.pop("scegmm_reference_weight").any()
    pd.testing.assert_frame_equal(new.obs, adata.obs[:5][list(new.obs)], check_categorical=False)


@pytest.mark.filterwarnings("ignore")  # scanpy's own deprecations
def test_takes_what_scanpy_made(adata):
    import scanpy

    expected = wl.scegmm(adata.X, adata.X[0]).entropy
    first, adata.X = adata.X[0], adata.layers["counts"]
    scanpy.pp.normalize_total(adata, target_sum=1e4)
    scanpy.pp.log1p(adata, base=2)
    wl.tl.scegmm(adata, reference=first)
    np.testing.assert_allclose(adata.obs["scentropy"], expected, atol=0.01)
    scanpy.pp.scale(adata)
    with pytest.raises(wl.InputError, match="z-scored"):
        wl.tl.scegmm(adata)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"layer": "count"}, "Did you mean 'counts'"),
        ({"layer": "counts"}, "raw counts"),
        ({"reference_key": "day"}, "both"),
        ({"reference_key": "dya", "reference_values": 0}, "Did you mean 'day'"),
    ],
)
def test_mistakes_are_explained(adata, options, message):
    with pytest.raises(wl.InputError, match=message):
        wl.tl.scegmm(adata, **options)


def test_plots_take_and_return_axes_and_keep_names_as_text(adata):
    wl.tl.scegmm(adata)
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert wl.pl.entropy(adata, ax=left) is left
    assert wl.pl.entropy_by_group(adata, "day", split="arm", ax=right) is right
    figure.draw_without_rendering()
    assert left.get_xlabel() == "scEntropy (nats)"
    assert [label.get_text() for label in right.get_xticklabels()] == ["0", "2", "10"]
    assert [text.get_text() for text in right.get_legend().get_texts()] == ["$a_$", "_b"]


def test_key_added_keeps_two_results_apart(adata):
    wl.tl.scegmm(adata)
    wl.tl.scegmm(adata, method="robust", key_added="other")
    np.testing.assert_array_equal(adata.obs["scegmm_score"], wl.scegmm(adata.X).score)
    np.testing.assert_array_equal(
        adata.obs["other_score"], wl.scegmm(adata.X, method="robust").score
    )
    assert "Robust" in wl.pl.entropy(adata, ax=Figure().subplots(), key="other").get_xlabel()


def test_masked_and_empty_cells_get_no_result(adata):
    adata.obs_names = ["twin"] * 2 + list(adata.obs_names[2:])
    adata.X[5] = 0
    adata.obs["wanted"] = np.arange(60) < 50
    wl.tl.scegmm(adata, mask_obs="wanted")
    scored = adata.obs["wanted"].to_numpy() & (np.arange(60) != 5)
    np.testing.assert_array_equal(adata.obs["scegmm_class"].notna(), scored)
    np.testing.assert_array_equal(
        adata.obs["scentropy"][scored], wl.scegmm(adata.X[scored]).entropy
    )
    adata.uns["dataset"] = "my own text"
    assert wl.pl.entropy(adata, ax=Figure().subplots()).get_title() == ""


def test_raw_gives_the_result_of_all_genes(adata):
    expected, adata.raw = wl.scegmm(adata.X), adata
    few = adata[:, 10:30].copy()
    wl.tl.scegmm(few, use_raw=True)
    np.testing.assert_array_equal(few.obs["scentropy"], expected.entropy)
    np.testing.assert_array_equal(few.var["scegmm_reference"], expected.reference[10:30])


def test_gene_symbols_match_a_saved_reference_and_spike_ins_are_left_out(adata, tmp_path):
    adata.var_names = [f"G{gene}" for gene in range(adata.n_vars)]
    wl.tl.scegmm(adata, save_reference=tmp_path / "reference.json")
    symbols = pd.DataFrame({"mine": [*adata.var_names, "ERCC-00002"]}).rename(index=str)
    new = anndata.AnnData(np.column_stack([adata.X, adata.X[:, 0] + 3]), var=symbols)
    wl.tl.scegmm(new, reference=wl.load_reference(tmp_path / "reference.json"), gene_symbols="mine")
    np.testing.assert_array_equal(new.obs["scentropy"], adata.obs["scentropy"])
    assert new.var["scegmm_reference"].isna().tolist() == [False] * adata.n_vars + [True]


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix, sparse.csc_matrix])
@pytest.mark.parametrize("cells", [slice(None), slice(10, 50)])
def test_a_backed_file_and_its_view_score_as_in_memory(adata, tmp_path, form, cells):
    anndata.AnnData(form(adata.X), adata.obs).write_h5ad(tmp_path / "backed.h5ad")
    backed = anndata.read_h5ad(tmp_path / "backed.h5ad", backed="r")
    part = backed if cells.start is None else backed[cells]
    wl.tl.scegmm(part)
    np.testing.assert_array_equal(part.obs["scentropy"], wl.scegmm(adata.X[cells]).entropy)
    backed.file.close()


def test_a_missing_value_in_a_backed_file_is_reported_with_its_own_cell(
    adata, tmp_path, monkeypatch
):
    monkeypatch.setattr("workflow_lib._data.dataset.VALUES_PER_BLOCK", 10_000)
    adata.X[34, 2] = np.nan
    adata.write_h5ad(tmp_path / "backed.h5ad")
    backed = anndata.read_h5ad(tmp_path / "backed.h5ad", backed="r")
    with pytest.raises(wl.InputError, match="'cell34' has nan for gene '2'"):
        wl.tl.scegmm(backed)
    backed.file.close()


def test_the_array_call_points_an_anndata_to_the_tool(adata):
    with pytest.raises(wl.InputError, match=r"tl\.scegmm"):
        wl.scegmm(adata)
