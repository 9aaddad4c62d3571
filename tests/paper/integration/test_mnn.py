import numpy as np
import pytest

from tests import real_data
from workflow_lib._paper.integration import mnn
from workflow_lib._paper.integration.mnn import mnn_correct

CELLS = np.random.default_rng(0).uniform(0, 8, (30, 40))


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("cosine_adjusted", {}),
        ("cosine_unadjusted", {"adjust_variance": False}),
        ("log_unadjusted", {"adjust_variance": False, "unit_length": False}),
    ],
)
def test_correction_matches_batchelor(name, settings, monkeypatch):
    monkeypatch.setattr(mnn, "_CELLS_AT_ONCE", 32)
    values = real_data.expected("mnn_input.tsv.gz", index_col=0).to_numpy().T
    batchelor = real_data.expected(f"mnn_{name}.tsv.gz", index_col=0).to_numpy().T
    ours = mnn_correct([values[:90], values[90:]], **settings)
    np.testing.assert_allclose(ours, batchelor, atol=1e-5)


def test_constant_offsets_are_removed_from_every_later_batch(monkeypatch):
    monkeypatch.setattr(mnn, "NEIGHBOURS", 1)
    batches = [CELLS, CELLS + 0.3, CELLS + np.linspace(0, 1, 40)]
    merged = mnn_correct(batches, unit_length=False, adjust_variance=False)
    np.testing.assert_allclose(merged, np.tile(CELLS, (3, 1)), atol=1e-10)


def test_an_identical_batch_stays_in_place(monkeypatch):
    monkeypatch.setattr(mnn, "NEIGHBOURS", 1)
    merged = mnn_correct([CELLS, CELLS], unit_length=False)
    np.testing.assert_allclose(merged[30:], CELLS)


@pytest.mark.parametrize("unit_length", [True, False])
def test_distant_small_batches_and_empty_cells_stay_finite(unit_length):
    batches = [CELLS[:3], np.vstack([CELLS[3:8] * 50, np.zeros(40)])]
    assert np.isfinite(mnn_correct(batches, unit_length=unit_length)).all()
