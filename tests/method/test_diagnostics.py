import numpy as np
import pytest

from tests import real_data
from workflow_lib import scegmm
from workflow_lib._method.diagnostics import class_warnings, is_bimodal, reference_warnings
from workflow_lib._method.mixture import Mixture, fit_mixture
from workflow_lib._method.reference import Reference, Scores

KEY_WORDS = ["both tails", "not bimodal", "did not settle", "orientation", "detected genes", "tiny"]
UNIMODAL = {
    "normal": lambda random, n: random.normal(size=n),
    "exponential": lambda random, n: random.exponential(size=n),
    "lognormal": lambda random, n: random.lognormal(size=n),
    "heavy tails": lambda random, n: random.standard_t(3, n),
    "flat": lambda random, n: random.random(n),
    "flat tail": lambda random, n: np.r_[random.normal(size=n), random.uniform(0, 12, n // 2)],
}


def peaks(*sizes, apart=8):
    centres = np.repeat(apart * np.arange(len(sizes)), sizes)
    return np.random.default_rng(0).normal(centres)


def topics(warnings):
    """The key word of each warning, which must have exactly one."""
    found = [[word for word in KEY_WORDS if word in warning] for warning in warnings]
    assert all(len(words) == 1 for words in found)
    return [words[0] for words in found]


def diagnosed(values, mixture=None, detected=None, **reference):
    if detected is None:
        detected = np.random.default_rng(1).integers(1_000, 5_000, len(values))
    mixture = mixture or fit_mixture(values, 2, seed=0)
    scores = Scores(values, values, detected)
    reference = Reference(np.zeros(3), "given", **reference)
    return topics([*class_warnings(scores, mixture, reference), *reference_warnings(reference)])


@pytest.mark.parametrize("count", [100, 3_000])
@pytest.mark.parametrize("shape", UNIMODAL)
def test_one_mode_seldom_passes_for_two(shape, count):
    samples = [UNIMODAL[shape](np.random.default_rng(seed), count) for seed in range(20)]
    assert sum(is_bimodal(fit_mixture(values, 2, seed=0), values) for values in samples) <= 2


@pytest.mark.parametrize(
    ("sizes", "apart"), [((30, 30), 10), ((950, 50), 8), ((2_000, 2_000), 3), ((200,) * 3, 8)]
)
def test_separate_peaks_are_bimodal(sizes, apart):
    values = peaks(*sizes, apart=apart)
    assert is_bimodal(fit_mixture(values, len(sizes), seed=0), values)


def test_a_shallow_dip_is_no_valley_however_many_cells_show_it():
    mixture = Mixture(np.full(2, 0.5), np.array([0, 2.3]), np.ones(2))
    assert not is_bimodal(mixture, peaks(500_000, 500_000, apart=2.3))


def test_a_clean_result_has_no_warning():
    assert diagnosed(peaks(100, 100), cell_count=100, stop_reason="settled") == []


def test_warns_of_one_mode():
    values = peaks(200)
    assert diagnosed(values) == ["not bimodal"]
    assert diagnosed(values, fit_mixture(values, 1, seed=0)) == ["not bimodal"]


def test_warns_of_a_capped_search():
    assert diagnosed(peaks(100, 100), stop_reason="capped", iterations=9) == ["did not settle"]


def test_warns_of_a_small_reference():
    assert diagnosed(peaks(100, 100), cell_count=4.2) == ["tiny"]


@pytest.mark.parametrize("sign", [1, -1])
def test_warns_where_the_score_follows_depth(sign):
    values = peaks(100, 100)
    detected = (5_000 + sign * 100 * values).astype(int)
    assert diagnosed(values, detected=detected) == ["detected genes"]


def test_equal_depth_is_no_cause_for_a_warning():
    assert diagnosed(peaks(100, 100), detected=np.full(200, 50)) == []


@pytest.mark.parametrize("count", [1, 2, 10])
def test_a_few_new_cells_say_nothing_about_a_saved_mixture(count):
    saved = fit_mixture(peaks(100, 100), 2, seed=0)
    assert diagnosed(np.arange(count) / 10, saved, detected=np.arange(count)) == []


@pytest.mark.parametrize(
    ("name", "is_reversed"),
    [("melanoma", False), ("oligodendroglioma", True), ("breast", True), ("demo_tumour", True)],
)
def test_the_papers_method_warns_where_malignant_cells_are_the_majority(name, is_reversed):
    assert ("orientation" in topics(scegmm(real_data.logged(name)).warnings)) == is_reversed


def test_the_robust_methods_doubt_has_only_its_own_key_word():
    X = np.random.default_rng(0).poisson(1, (8, 200)) / 2
    assert topics(scegmm(X, method="robust").warnings) == ["orientation", "tiny"]
