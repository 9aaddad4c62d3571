import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from tests import real_data
from tests.matrices import csr, populations
from workflow_lib._paper.variable_genes import binned_z_scores, fano_statistics, gene_sets


def test_fano_matches_seurat():
    X = csr(np.log1p(real_data.published("oligodendroglioma")))
    seurat = real_data.expected("fano_oligodendroglioma.tsv.gz")
    level, dispersion = fano_statistics(X)
    ours = np.column_stack([level, dispersion, binned_z_scores(level, dispersion)])
    np.testing.assert_allclose(ours, seurat[["mean", "dispersion", "z"]], atol=1e-5)
    np.testing.assert_array_equal(gene_sets(X)["Fano"], seurat["selected"])


def test_cv_and_variance_sets_follow_their_definitions():
    X, _ = populations()
    values = pd.DataFrame(X.toarray().astype(float))
    level = np.log1p(np.expm1(values).mean())
    by_level = (values.std() / values.mean()).groupby(pd.cut(level, 20, labels=False))
    z_scores = by_level.transform(lambda cv: (cv - cv.mean()) / cv.std())
    sets = gene_sets(X)
    assert list(sets) == ["All", "Fano", "CV", "Var > 1", "Var < 1"]
    np.testing.assert_array_equal(sets["CV"], (z_scores > 0.5) & level.between(0.1, 8))
    np.testing.assert_array_equal(sets["Var > 1"], values.var() > 1)
    np.testing.assert_array_equal(sets["Var < 1"], values.var() < 1)


def test_a_set_can_be_empty():
    assert not gene_sets(csr(real_data.logged("melanoma")))["Var < 1"].any()


@pytest.mark.parametrize("value", [0, 0.1, 3.3, 1000])
def test_a_constant_gene_has_no_dispersion(value):
    assert fano_statistics(csr(np.full((37, 1), value)))[1] == 0


@given(arrays(float, array_shapes(min_dims=2, max_dims=2), elements=st.integers(-2, 20)))
def test_any_matrix_gives_masks_and_the_variance_sets_are_disjoint(values):
    sets = gene_sets(csr(values))
    assert all(mask.dtype == bool and len(mask) == values.shape[1] for mask in sets.values())
    assert not (sets["Var > 1"] & sets["Var < 1"]).any()
