"""Accuracy on the real tumours that come with a package, so that everyone can check it."""

import numpy as np
import pytest
from sklearn.metrics import f1_score

import workflow_lib as wl
from tests import real_data


@pytest.mark.parametrize(
    ("name", "patient"), [("demo_tumour", None), ("ovarian", "P11"), ("ovarian", "P14")]
)
def test_a_tumour_is_found_and_each_half_alone_is_called_right(name, patient):
    X, malignant = real_data.logged(name), real_data.malignant(name)
    if patient:
        own = real_data.cells(name)["patient"].eq(patient).to_numpy()
        X, malignant = X[own], malignant[own]
    assert f1_score(malignant, wl.scegmm(X, method="cnv").cnv_call == "aneuploid") >= 0.95
    assert wl.scegmm(X[~malignant], method="cnv").verdict == "none found"
    assert np.mean(wl.scegmm(X[malignant], method="cnv").cnv_call == "aneuploid") >= 0.95


def test_the_oligodendroglioma_has_lost_1p_and_19q():
    clones = wl.scegmm(real_data.logged("demo_tumour"), method="cnv").clones
    assert {"1p", "19q"} <= set(clones["shared_losses"].iloc[0].split(", "))
