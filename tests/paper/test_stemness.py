import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import expit

from workflow_lib._base.errors import InputError
from workflow_lib._paper.analysis import oclr_weights, stemness

VALUES = np.random.default_rng(0).poisson(2, (20, 50)).astype(float)
TRAINING = np.arange(20) < 3


@given(
    trained=st.integers(1, 30),
    genes=st.sampled_from([2, 20, 2000]),
    scale=st.sampled_from([0.01, 1, 15]),
)
def test_the_gradient_vanishes_at_the_fit(trained, genes, scale):
    values = scale * np.random.default_rng(trained).random((40, genes))
    weights = oclr_weights(values, np.arange(40) < trained)
    centred = (values - values.mean(axis=0))[:trained]
    pull = expit(-centred @ weights) @ centred / trained
    assert np.linalg.norm(weights - pull) < 1e-6 * np.linalg.norm(weights)


def test_stemness_is_the_rank_correlation_with_uncentred_values():
    weights = oclr_weights(VALUES, TRAINING)
    scores = stemness(VALUES, TRAINING)
    np.testing.assert_allclose(scores, [stats.spearmanr(weights, x).statistic for x in VALUES])
    assert scores[TRAINING].min() > scores[~TRAINING].max()


def test_a_flat_cell_has_no_stemness():
    scores = stemness(np.vstack([VALUES[:-1], np.zeros(50)]), TRAINING)
    assert np.flatnonzero(np.isnan(scores)).tolist() == [19]


def test_training_on_all_cells_is_refused():
    with pytest.raises(InputError, match="no direction"):
        stemness(VALUES, np.full(20, True))
