import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import workflow_lib as wl
from tests import real_data


def breast():
    return real_data.logged("breast").iloc[::5]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda X: real_data.published("breast").iloc[::5], "raw counts"),
        (lambda X: ((X - X.mean()) / X.std()).dropna(axis="columns"), "z-scored"),
        (lambda X: X.T.iloc[::10], "transposed"),
        (lambda X: X[X.var().nlargest(2000).index], "2,000 genes"),
        (lambda X: X.assign(__no_feature=9.5), "__no_feature"),
    ],
)
def test_a_matrix_that_the_command_objects_to_gets_a_warning(spoil, message):
    X = spoil(breast())
    with pytest.warns(UserWarning) as caught:
        wl.scentropy(X, X.mean())
        result = wl.scegmm(X, X.mean())
    assert sum(message in str(each.message) for each in caught) == 2
    assert {each.filename for each in caught} == {__file__}
    assert any(message in warning for warning in result.warnings)


def test_natural_logs_get_the_classes_of_a_saved_log2_reference(tmp_path):
    X = breast()
    first = wl.scegmm(X, method="robust")
    wl.save_reference(first, tmp_path / "reference.json", genes=X.columns)
    again = wl.load_reference(tmp_path / "reference.json").score(X * np.log(2))
    np.testing.assert_allclose(again.entropy, first.entropy, atol=0.02)
    np.testing.assert_array_equal(again.labels, first.labels)


def test_cnv_agrees_between_the_array_call_the_tool_and_a_saved_reference(tmp_path):
    import anndata

    X, malignant = real_data.logged("demo_tumour"), real_data.malignant("demo_tumour")
    result = wl.scegmm(X, method="cnv")
    assert result.verdict == "aneuploid cells found"
    assert ((result.cnv_call == "aneuploid") == malignant).mean() > 0.97
    diploid = X[result.cnv_call == "diploid"].mean()
    np.testing.assert_allclose(result.entropy, wl.scentropy(X, diploid), atol=0.005)

    adata = anndata.AnnData(X.rename_axis(index=None, columns=None))
    wl.tl.scegmm(adata, method="cnv", save_reference=tmp_path / "reference.json")
    np.testing.assert_array_equal(adata.obs["cnv_call"], result.cnv_call)
    clones = adata.obs["cnv_clone"].cat.categories
    colours = dict(zip(clones, adata.uns["cnv_clone_colors"], strict=True))
    assert colours[""] == "#D5D5D5" and len(set(colours.values())) == len(clones) > 1
    adata.write_h5ad(tmp_path / "scored.h5ad")
    assert wl.pl.copy_number(
        anndata.read_h5ad(tmp_path / "scored.h5ad"), ax=Figure().subplots()
    ).images
    wl.tl.scegmm(adata)
    assert "cnv_call" not in adata.obs

    again = wl.load_reference(tmp_path / "reference.json").score(X[malignant].iloc[:, ::-1])
    np.testing.assert_array_equal(again.cnv_call, result.cnv_call[malignant])
    np.testing.assert_array_equal(again.score, result.score[malignant])


def test_cnv_needs_gene_names():
    with pytest.raises(wl.InputError, match="`genes`"):
        wl.scegmm(np.random.default_rng(0).random((30, 50)), method="cnv")


def test_the_papers_rule_is_kept_and_warned_of_where_low_claims_the_highest():
    result = wl.scegmm(real_data.logged("oligodendroglioma"))
    astray = pd.Series(result.labels)[result.score > result.score[result.labels == 1].max()]
    assert astray.tolist() == [0] * 9
    assert any(text.startswith("The very highest scores (9 of") for text in result.warnings)
