"""The clones' targets in brief. benchmarks/cnv_clones.py has them in full."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import cnv_clones
from benchmarks.cnv_clones import clones_of, purity
from benchmarks.cnv_sets import load
from tests import real_data
from workflow_lib._study.copy_number_clones import clone_of_cells, clone_table


@pytest.fixture(autouse=True)
def _needs_the_data():
    real_data.path("data")


@pytest.mark.parametrize("patient", cnv_clones.PATIENTS)
def test_segments_agree_with_the_dna_without_normal_cells(patient):
    segments = cnv_clones.mean_segments(cnv_clones.tumour_cells(patient))
    assert cnv_clones.correlation_with_dna(patient, segments) >= 0.85


def test_the_breast_tumour_has_two_clones():
    assert np.bincount(clones_of(load("breast"))[1] + 1)[1:] == pytest.approx([136, 92], rel=0.1)


@pytest.mark.parametrize(
    ("name", "column", "counts", "least"),
    [("cell_lines", "cell_type", (3, 4, 5), 0.95), ("ovarian", "patient", (2, 3, 4, 5), 1)],
)
def test_different_tumours_share_no_clone(name, column, counts, least):
    shares = purity(clones_of(load(name))[1], load(name).table[column])
    assert len(shares) in counts
    assert shares.min() >= least


def test_a_planted_loss_is_found_and_shuffled_cells_are_not_split():
    random = np.random.default_rng(0)
    clone = cnv_clones.one_clone(random)
    assert cnv_clones.planted_loss(clone, "20", random) >= 0.85
    assert not cnv_clones.is_split_when_shuffled(clone, random)


@pytest.mark.parametrize("with_normal_cells", [True, False])
def test_every_clone_of_the_oligodendroglioma_lost_1p_and_19q(with_normal_cells):
    cells = load("oligodendroglioma")
    model, clone = clones_of(cells[cells.malignant | with_normal_cells])
    names = clone_of_cells(model, pd.Categorical([""] * len(clone)), clone)
    model = model.with_segments(cells.genome)
    table = clone_table(model, cells.genome, pd.DataFrame({"cnv_clone": names, "scentropy": 0}))
    assert {"1p", "19q"} <= set(table["shared_losses"][0].split(", "))
