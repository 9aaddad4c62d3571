"""The accuracy targets in brief. benchmarks/cnv.py has them in full."""

import numpy as np
import pytest

from benchmarks.cnv import MOUSE_COPIES, arm_ratios, fit, with_planted_tumour
from benchmarks.cnv_sets import HARDER_TUMOURS, HEALTHY, ONLY_TUMOUR, TUMOURS, load
from tests import real_data
from workflow_lib._method.cnv.calls import ANEUPLOID, DIPLOID
from workflow_lib._method.cnv.model import SampleCells, fit_copy_number


@pytest.fixture(autouse=True)
def _needs_the_data():
    real_data.path("data")


@pytest.mark.parametrize("name", [*TUMOURS, *HARDER_TUMOURS])
def test_a_tumour_is_found_and_each_half_alone_is_called_right(name):
    cells, least = load(name), HARDER_TUMOURS.get(name, 0.95)
    assert cells.f_score(fit(cells)[1] == ANEUPLOID) >= least
    assert fit(cells[~cells.malignant])[0].verdict == "none found"
    assert np.mean(fit(cells[cells.malignant])[1] == ANEUPLOID) >= least


@pytest.mark.parametrize("name", [*HEALTHY, "aml_707b"])
def test_nothing_is_found_without_changes(name):
    model, calls = fit(load(name))
    assert model.verdict == "none found"
    assert ANEUPLOID not in calls


@pytest.mark.parametrize("name", ONLY_TUMOUR)
def test_a_tumour_needs_no_normal_cells(name):
    assert np.mean(fit(load(name))[1] == ANEUPLOID) >= 0.95


@pytest.mark.parametrize(
    ("name", "lost", "gained"),
    [
        ("oligodendroglioma", ["1p", "19q"], []),
        ("glioblastoma", ["10q"], ["7p", "7q"]),
        ("aml_328", ["7p", "7q"], ["3q"]),
    ],
)
def test_the_known_changes_are_measured(name, lost, gained):
    arms = arm_ratios(fit(load(name))[0])
    assert (arms[lost] < -0.2).all() and (arms[gained] > 0.2).all()


def test_changes_planted_in_a_mouse_are_found_on_their_chromosomes():
    cells = with_planted_tumour(load("healthy_mouse_fetal_cortex"), MOUSE_COPIES)
    model, calls = fit(cells)
    arms = arm_ratios(model)
    assert (np.sign(arms[arms.abs().nlargest(4).index]) + 2).to_dict() == MOUSE_COPIES
    assert cells.f_score(calls == ANEUPLOID) >= 0.9


def test_normal_cells_that_share_clusters_with_a_planted_clone_stay_diploid():
    cells = load("healthy_marrow")
    cells = with_planted_tumour(cells, {"1": 3, "7": 3, "20": 3, "10": 1, "17": 1})
    model, calls = fit(cells)
    assert len(model.samples[""].subclones.sizes) == 1
    assert np.mean(calls[~cells.malignant] == ANEUPLOID) < 0.02


def test_one_normal_cell_type_as_the_reference_makes_no_other_aneuploid():
    cells = load("healthy_brain")
    X, named = cells.logged, cells.table["cell_type"].str.contains("microglia").to_numpy()
    model = fit_copy_number([SampleCells("", X, named)], cells.genome)
    assert (named.any(), model.verdict, model.warnings) == (True, "none found", [])


def test_malignant_cells_as_the_reference_get_a_warning():
    cells = load("breast")
    model = fit_copy_number([SampleCells("", cells.logged, cells.malignant)], cells.genome)
    calls = model.call_cells(cells.logged, "").call
    assert "named as normal look aneuploid" in model.warnings[0]
    assert ANEUPLOID not in calls[~cells.malignant]
    assert np.mean(calls[cells.malignant] == DIPLOID) < 0.01
