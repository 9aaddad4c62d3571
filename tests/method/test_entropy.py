import math

import numba
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse, stats

import workflow_lib as wl
from tests import real_data


def by_definition(X, reference, bin_width=0.01):
    bins = np.floor((np.asarray(X, dtype=float) - reference) / bin_width + 0.5)
    return [stats.entropy(np.unique(row, return_counts=True)[1]) for row in bins]


def random_cells(cells=30, genes=500, seed=0):
    random = np.random.default_rng(seed)
    X = random.gamma(2, 2, (cells, genes)) * (random.random((cells, genes)) < 0.3)
    return X, random.gamma(1, 1, genes)


@pytest.mark.parametrize("name", [*real_data.TUMOURS, "embryo"])
def test_matches_the_authors_program(name):
    X, expected = real_data.logged(name), real_data.expected("scentropy.tsv")
    expected = expected[expected["dataset"] == name].set_index("cell").loc[X.index]
    cells = real_data.cells(name)
    group = cells["stage"] == "Zygote" if name == "embryo" else ~real_data.malignant(name)
    for column, reference in [("group", X[group].mean()), ("mean", X.mean())]:
        bits = wl.scentropy(X, reference, base=2)
        np.testing.assert_allclose(bits, expected[f"bits_{column}_reference"], atol=1e-3)


def test_closed_forms():
    X = [[0, 0, 0, 0], [1, 2, 3, 4], [1, 1, 0, 0], [0.004, -0.004, 0.006, 0.014]]
    expected = [0, math.log(4), math.log(2), math.log(2)]
    np.testing.assert_allclose(wl.scentropy(X, np.zeros(4)), expected, atol=1e-15)


@given(
    arrays(float, (3, 12), elements=st.sampled_from([0.0]) | st.floats(-300, 300)),
    st.integers(0, 99),
    st.sampled_from([0.01, 0.37]),
)
def test_follows_the_definition(X, seed, bin_width):
    reference = np.random.default_rng(seed).normal(0, 0.02, 12)
    found = wl.scentropy(X, reference, bin_width=bin_width)
    np.testing.assert_allclose(found, by_definition(X, reference, bin_width), atol=1e-12)


@pytest.mark.parametrize(
    "form",
    [sparse.csr_matrix, sparse.csc_array, sparse.coo_matrix, pd.DataFrame, np.asfortranarray],
)
def test_every_kind_of_matrix_gives_the_same_bits(form):
    X, reference = random_cells()
    np.testing.assert_array_equal(wl.scentropy(form(X), reference), wl.scentropy(X, reference))


def test_unsorted_and_repeated_indices_are_summed_without_touching_the_input():
    X = sparse.csr_matrix(([1.0, 2.0, 1.0, 0.0], [2, 0, 2, 1], [0, 4]), shape=(1, 4))
    assert wl.scentropy(X, np.zeros(4)) == pytest.approx([math.log(2)])
    assert X.indices.tolist() == [2, 0, 2, 1]


def test_the_thread_count_changes_nothing():
    X, reference = random_cells(1500, 6000)
    on_all = wl.scentropy(X, reference)
    numba.set_num_threads(1)
    try:
        np.testing.assert_array_equal(wl.scentropy(X, reference), on_all)
    finally:
        numba.set_num_threads(numba.config.NUMBA_NUM_THREADS)


@pytest.mark.parametrize("extreme", [163.8, 163.85, -163.85, 1e5, -1e30, 1e300])
def test_an_extreme_value_gets_a_bin_of_its_own(extreme):
    expected = stats.entropy([1, 3])
    assert wl.scentropy([[extreme, 0, 0, 0]], np.zeros(4)) == pytest.approx([expected])
    assert wl.scentropy([[0, 0, 0, 0]], [extreme, 0, 0, 0]) == pytest.approx([expected])


def test_a_named_reference_is_matched_by_gene():
    X = pd.DataFrame([[1.0, 2.0, 3.0]], columns=["a", "b", "c"])
    assert wl.scentropy(X, pd.Series({"c": 3.0, "a": 1.0, "b": 2.0})) == [0]


@pytest.mark.parametrize(
    ("X", "reference", "options", "message"),
    [
        ([[1, np.nan]], [0, 0], {}, "NaN at cell 0, gene 1"),
        ([[1, 2], [-np.inf, 1]], [0, 0], {}, "infinite value at cell 1, gene 0"),
        ([[1, 2]], [0, np.nan], {}, "reference holds NaN"),
        ([[1, 2]], [0, 0, 0], {}, "X has 2 genes"),
        (np.empty((3, 0)), [], {}, "no genes"),
        (np.empty((0, 2)), [0, 0], {}, "no cells"),
        ([["a", "b"]], [0, 0], {}, "matrix of numbers"),
        ([[1, 2]], [0, 0], {"bin_width": 0}, "bin_width"),
        ([[1, 2]], [0, 0], {"base": 1}, "base"),
    ],
)
def test_bad_input_is_refused(X, reference, options, message):
    with pytest.raises(wl.InputError, match=message):
        wl.scentropy(X, reference, **options)
