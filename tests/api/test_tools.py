import anndata
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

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
    pd.testing.assert_frame_equal(new.obs, adata.obs[:5], check_categorical=False)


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
