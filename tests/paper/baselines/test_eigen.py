import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from workflow_lib._paper.baselines import eigen


@pytest.fixture(autouse=True)
def one_thread():
    """As in SC3. Threads only slow down products this small."""
    with threadpool_limits(1):
        yield


def with_spectrum(values):
    vectors = np.linalg.qr(np.random.default_rng(0).normal(size=(len(values), len(values))))[0]
    return (vectors * values) @ vectors.T, vectors


def test_lanczos_recovers_a_known_spectrum_under_a_dominant_value():
    spectrum = np.r_[1e5, 1 / np.arange(1, 800)]
    matrix, known = with_spectrum(spectrum)
    values, vectors = eigen.block_lanczos(matrix, 40)
    np.testing.assert_allclose(values[::-1], spectrum[:40], rtol=1e-8)
    np.testing.assert_allclose(np.abs(known[:, :40].T @ vectors[:, ::-1]), np.eye(40), atol=1e-5)


def test_lanczos_gives_up_rather_than_return_unconverged_vectors():
    assert eigen.block_lanczos(with_spectrum(2 - np.linspace(0, 1, 400) ** 2)[0], 20) is None


def test_low_rank_falls_back_and_leaves_null_vectors_zero(monkeypatch):
    monkeypatch.setattr(eigen, "_LANCZOS_ABOVE", 0)
    matrix, known = with_spectrum(np.r_[3.0, 2, 1, np.zeros(397)])
    vectors = eigen.leading_eigenvectors(matrix, 6)
    np.testing.assert_allclose(np.abs(vectors[:, :3]), np.abs(known[:, :3]), atol=1e-10)
    assert not vectors[:, 3:].any()
