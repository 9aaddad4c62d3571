import numpy as np
import pandas as pd
import pytest
from scipy import stats

from workflow_lib._method.inference import (
    DIFFERENCE,
    SHARE,
    Confusion,
    Jackknife,
    auc,
    holm,
    jackknife_interval,
    mean_difference,
    plural,
    slope,
)

VALUES = np.random.default_rng(0).normal(size=(3, 8)) * [[1], [3], [2]]


@pytest.mark.parametrize(
    ("sizes", "offset", "expected"),
    [
        ((8, 8), 0, stats.ttest_rel),
        ((2, 2), 0, stats.ttest_rel),
        ((8, 5), 10, lambda b, a: stats.ttest_ind(b, a, equal_var=False)),
        ((8, 2), 10, stats.ttest_ind),
    ],
)
def test_a_difference_is_the_t_test_that_fits_the_design(sizes, offset, expected):
    first, second = VALUES[0, : sizes[0]], VALUES[1, : sizes[1]]
    found = mean_difference(pd.Series(first), pd.Series(second, offset + np.arange(sizes[1])), [])
    assert found.p == pytest.approx(expected(second, first).pvalue)
    assert found.interval() == pytest.approx(expected(second, first).confidence_interval())


def test_partly_paired_groups_keep_the_error_rate_and_gain_from_the_pairs():
    random, p = np.random.default_rng(0), []
    for _ in range(300):
        first, second = map(pd.Series, random.normal(size=12) + random.normal(0, 0.3, (2, 12)))
        found = mean_difference(first[:10], second[2:], [])
        assert found.variance < (first[:10].var() + second[2:].var()) / 10
        p.append(found.p)
    assert 0.02 < np.mean(np.array(p) < 0.05) < 0.08


def test_single_units_are_tested_only_with_other_groups_variance():
    first, second = pd.Series({"a": 0.0}), pd.Series({"b": 1.0})
    assert np.isnan(mean_difference(first, second, []).p)
    found = mean_difference(first, second, [pd.Series(VALUES[2])])
    assert (found.variance, found.freedom) == pytest.approx((2 * VALUES[2].var(ddof=1), 7))


def test_the_slope_is_scipys():
    found, expected = slope(*VALUES[:2]), stats.linregress(*VALUES[:2])
    assert (found.value, found.p) == pytest.approx((expected.slope, expected.pvalue))


@pytest.mark.parametrize("name", ["patient", "patients", "patient_id", "patient ID", "patientId"])
def test_a_columns_name_gives_a_plural_that_can_be_read(name):
    assert plural(name) == "patients"


def test_a_plural_is_spelt_as_in_english():
    names = ["mouse_id", "biopsy", "batch", "day"]
    assert [*map(plural, names)] == ["mice", "biopsies", "batches", "days"]


def test_holms_correction_skips_what_was_not_tested():
    corrected = holm(np.array([0.04, np.nan, 0.01, 0.03, 0.9]))
    np.testing.assert_allclose(corrected, [0.09, np.nan, 0.04, 0.09, 0.9])


@pytest.mark.parametrize("seed", range(3))
def test_the_jackknifes_shortcuts_equal_leaving_each_unit_out(seed):
    random = np.random.default_rng(seed)
    score, other, units = random.integers(0, 5, (3, 60)).astype(float)
    positive, jackknife = other > 1, Jackknife.of(pd.Series(units), "patient")
    kept = [jackknife.groups != group for group in range(-1, 5)]
    assert jackknife.over == "5 patients"
    assert jackknife.auc(score, positive) == pytest.approx(
        [auc(score[k], positive[k]) for k in kept]
    )
    assert jackknife.f_score(score > 2, positive) == pytest.approx(
        [Confusion.of(score[k] > 2, positive[k]).measures()["f_score"] for k in kept]
    )
    assert jackknife.correlation(score, other) == pytest.approx(
        [stats.pearsonr(score[k], other[k]).statistic for k in kept]
    )


def test_the_jackknife_of_a_mean_is_students_interval():
    values = np.arange(8) / 10
    left_out = np.append(values.mean(), (values.sum() - values) / 7)
    expected = stats.ttest_1samp(values, 0).confidence_interval(0.975)
    assert tuple(jackknife_interval("mean", left_out, DIFFERENCE).values()) == pytest.approx(
        expected
    )


def test_a_label_of_one_patient_alone_gets_no_interval():
    positive = np.arange(30) < 10
    jackknife = Jackknife.of(pd.Series(np.arange(30) // 10), "patient")
    assert np.isnan(
        jackknife_interval("auc", jackknife.auc(1.0 * positive, positive), SHARE)["auc_low"]
    )
