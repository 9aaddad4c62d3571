import numpy as np
import pytest
from sklearn.metrics import f1_score, roc_auc_score

import workflow_lib as wl
from tests import real_data
from tests.matrices import populations


@pytest.mark.parametrize(
    ("name", "auc", "f_score"),
    [("melanoma", 0.974, 0.85), ("oligodendroglioma", 0.998, 0.99), ("breast", 0.988, 0.96)],
)
def test_the_normal_mean_gives_the_known_figures(name, auc, f_score):
    X, malignant = real_data.logged(name), real_data.malignant(name)
    result = wl.scegmm(X, X[~malignant].mean())
    assert roc_auc_score(malignant, result.entropy) == pytest.approx(auc, abs=0.002)
    assert f1_score(malignant, result.labels) == pytest.approx(f_score, abs=0.015)


@pytest.mark.parametrize(
    ("name", "auc"), [("melanoma", 0.974), ("oligodendroglioma", 0.41), ("breast", 0.015)]
)
def test_the_intrinsic_reference_settles_on_the_majority(name, auc):
    result = wl.scegmm(real_data.logged(name))
    assert roc_auc_score(real_data.malignant(name), result.score) == pytest.approx(auc, abs=0.01)
    np.testing.assert_array_equal(result.score, result.entropy)


@pytest.mark.parametrize("method", ["paper", "robust"])
def test_three_classes_are_ordered_by_their_scores(method):
    X, _ = populations(150, groups=3)
    result = wl.scegmm(X, components=3, method=method)
    assert result.classes == ["low", "middle", "high"]
    assert (np.diff([result.score[result.labels == rank].mean() for rank in range(3)]) > 0).all()
    np.testing.assert_array_equal(result.entropy, wl.scentropy(X, result.reference))


def test_a_misspelt_method_gets_the_nearest_name():
    with pytest.raises(wl.InputError, match="Did you mean 'robust'"):
        wl.scegmm(np.eye(9), method="robsut")
