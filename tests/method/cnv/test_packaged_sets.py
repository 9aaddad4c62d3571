"""Accuracy on the real tumours that come with a package, so that everyone can check it."""

import pytest
from sklearn.metrics import f1_score

import workflow_lib as wl
from tests import real_data


@pytest.mark.parametrize("patient", ["P11", "P14"])
def test_an_ovarian_tumour_is_found(patient):
    own = real_data.cells("ovarian")["patient"].eq(patient).to_numpy()
    calls = wl.scegmm(real_data.logged("ovarian")[own], method="cnv").cnv_call
    assert f1_score(real_data.malignant("ovarian")[own], calls == "aneuploid") >= 0.95


def test_the_oligodendroglioma_is_found_with_its_loss_of_1p_and_19q():
    result = wl.scegmm(real_data.logged("demo_tumour"), method="cnv")
    assert f1_score(real_data.malignant("demo_tumour"), result.cnv_call == "aneuploid") >= 0.95
    assert {"1p", "19q"} <= set(result.clones["shared_losses"].iloc[0].split(", "))


def test_its_normal_cells_alone_are_not_called():
    normal = real_data.logged("demo_tumour")[~real_data.malignant("demo_tumour")]
    assert wl.scegmm(normal, method="cnv").verdict == "none found"
