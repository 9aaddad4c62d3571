import numpy as np
import pytest
from scipy import sparse, stats
from sklearn.mixture import GaussianMixture

import workflow_lib as wl
from tests import real_data
from tests.matrices import populations


def test_one_round_weights_cells_by_the_low_components_density():
    X = populations()[0].toarray().astype(float)
    entropy = wl.scentropy(X, X.mean(axis=0))
    fit = GaussianMixture(2, random_state=0).fit(entropy[:, None])
    low = fit.means_.argmin()
    density = stats.norm.pdf(entropy, fit.means_[low, 0], np.sqrt(fit.covariances_[low, 0, 0]))
    found = wl.rcsa(X, max_rounds=1)
    np.testing.assert_allclose(found.weights, density / density.sum(), rtol=1e-8)
    np.testing.assert_allclose(found.reference, found.weights @ X)
    np.testing.assert_allclose(found.means, [np.sort(fit.means_.ravel())])


@pytest.mark.parametrize(
    ("options", "reason", "converged"),
    [
        ({}, "settled", True),
        ({"max_rounds": 2}, "capped", False),
        ({"tolerance": 1e-3}, "converged", True),
    ],
)
def test_says_how_it_ended(options, reason, converged):
    found = wl.rcsa(real_data.logged("melanoma"), **options)
    assert (found.stop_reason, found.converged) == (reason, converged)
    assert found.iterations == len(found.changes) <= options.get("max_rounds", 30)


def test_one_seed_gives_one_answer_for_dense_and_sparse():
    X = populations()[0].toarray()
    np.testing.assert_array_equal(
        wl.rcsa(X, seed=3).reference, wl.rcsa(sparse.csc_matrix(X), seed=3).reference
    )


@pytest.mark.parametrize("function", [wl.rcsa, wl.scegmm])
@pytest.mark.parametrize(
    ("X", "options", "message"),
    [
        (np.eye(3), {}, "Too few cells"),
        (np.ones((9, 5)), {}, "identical"),
        (np.full((9, 5), np.nan), {}, "NaN"),
        (np.eye(9), {"components": 1}, "components"),
        (np.eye(9), {"seed": -1}, "seed"),
    ],
)
def test_bad_input_is_refused(function, X, options, message):
    with pytest.raises(wl.InputError, match=message):
        function(X, **options)
