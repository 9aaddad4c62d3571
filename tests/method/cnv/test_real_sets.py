"""The accuracy targets in brief. benchmarks/cnv.py has them in full."""

import numpy as np
import pytest

from benchmarks.cnv import fit
from benchmarks.cnv_sets import TUMOURS, load
from tests import real_data
from workflow_lib._method.cnv.calls import ANEUPLOID, DIPLOID
from workflow_lib._method.cnv.model import SampleCells, fit_copy_number
from workflow_lib._study.copy_number_tables import copy_number_tables


@pytest.fixture(autouse=True)
def _needs_the_data():
    real_data.path("data")


@pytest.mark.parametrize("name", [name for name in TUMOURS if not name.startswith("ovarian")])
def test_a_tumour_is_found_and_neither_half_alone_misleads(name):
    cells = load(name)
    assert cells.f_score(fit(cells)[1] == ANEUPLOID) >= 0.95
    assert fit(cells[~cells.malignant])[0].verdict == "none found"
    assert DIPLOID not in fit(cells[cells.malignant])[1]


@pytest.mark.parametrize(
    ("name", "verdict"),
    [
        ("hnscc_normal", "none found"),
        ("healthy_marrow", "none found"),
        ("healthy_pancreas", "none found"),
        ("healthy_mouse_intestine", "undetermined"),
        ("cell_lines", "undetermined"),
        ("aml_328", "undetermined"),
    ],
)
def test_sets_without_a_clear_tumour(name, verdict):
    model, calls = fit(load(name))
    assert model.verdict == verdict
    assert ANEUPLOID not in calls


def test_the_oligodendroglioma_has_lost_1p_and_19q():
    cells = load("oligodendroglioma")
    tables = copy_number_tables(fit(cells)[0], [("", cells.logged)], cells.genome)
    clones = tables["cnv_clusters"].query("cnv_call == 'aneuploid'")["cluster"]
    lost = tables["cnv_segments"].query("change == 'loss'").groupby("cluster")["arm"].agg(set)
    assert len(clones)
    assert all({"1p", "19q"} <= lost[cluster] for cluster in clones)


def test_an_ovarian_patient_without_normal_cells_borrows_the_others():
    first, second = load("ovarian P14"), load("ovarian P11")
    study = {"P14": first[first.malignant].logged, "P11": second.logged}
    model = fit_copy_number([SampleCells(*item) for item in study.items()], first.genome, seed=0)
    assert np.mean(model.call_cells(study["P14"], "P14").call == ANEUPLOID) >= 0.95
    assert second.f_score(model.call_cells(study["P11"], "P11").call == ANEUPLOID) >= 0.95
