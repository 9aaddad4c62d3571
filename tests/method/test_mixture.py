import numpy as np
import pytest
from sklearn.mixture import GaussianMixture

from tests import real_data
from workflow_lib._method.mixture import Mixture, fit_mixture


def peaks(*means):
    return np.random.default_rng(0).normal(np.repeat(means, 200), 0.3)


def assert_fits_as_scikit_learn(values, components, seed, widths):
    fit = GaussianMixture(components, covariance_type=widths, random_state=seed).fit(
        values[:, None]
    )
    order = np.argsort(fit.means_.ravel())
    variances = np.broadcast_to(fit.covariances_.ravel(), components)
    ours = fit_mixture(values, components, seed, equal_widths=widths == "tied")
    np.testing.assert_allclose(
        [ours.weights, ours.means, ours.deviations**2],
        [fit.weights_[order], fit.means_.ravel()[order], variances[order]],
        rtol=1e-7,
    )


@pytest.mark.parametrize("name", [*real_data.TUMOURS, "embryo"])
def test_real_entropies_get_scikit_learns_fit(name):
    entropies = real_data.expected("scentropy.tsv").query("dataset == @name")
    for seed in range(4):
        values = entropies["bits_mean_reference"].to_numpy()
        assert_fits_as_scikit_learn(values, 2 + seed % 3, seed, ["full", "tied"][seed % 2])


def test_classes_and_probabilities_are_scikit_learns_in_the_order_of_the_means():
    values = peaks(2, 1)
    fit = GaussianMixture(2, random_state=0).fit(values[:, None])
    posterior = fit.predict_proba(values[:, None])[:, np.argsort(fit.means_.ravel())]
    mixture = fit_mixture(values, 2, 0)
    labels, probability = mixture.assign(values)
    np.testing.assert_array_equal(labels, posterior.argmax(axis=1))
    np.testing.assert_allclose(probability, posterior.max(axis=1))


def test_very_many_scores_are_fitted_on_a_sample_of_all_of_them():
    values = np.random.default_rng(0).normal(np.repeat([0, 5], [200_000, 50_000]), 1)
    mixture = fit_mixture(values, 2, 0)
    assert [*mixture.weights, *mixture.means] == pytest.approx([0.8, 0.2, 0, 5], abs=0.02)


@pytest.mark.parametrize(
    "names", [["single"], ["low", "high"], ["low", "middle1", "middle2", "high"]]
)
def test_bic_finds_the_number_of_peaks(names):
    assert fit_mixture(peaks(*range(0, 3 * len(names), 3)), "bic", 0).class_names() == names


def test_the_boundary_of_equal_widths_has_a_closed_form():
    mixture = Mixture(np.array([0.8, 0.2]), np.array([0.0, 4.0]), np.array([1.0, 1.0]))
    assert mixture.boundaries() == pytest.approx([2 + np.log(4) / 4], abs=1e-3)
