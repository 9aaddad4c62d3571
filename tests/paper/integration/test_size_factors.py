import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests import real_data
from tests.matrices import counts, csr
from workflow_lib._paper.integration.size_factors import pooled_size_factors


@pytest.mark.parametrize("name", ["embryo", "hesc"])
def test_factors_match_scuttle(name):
    scuttle = real_data.expected("size_factors.tsv").query("dataset == @name")
    factors = pooled_size_factors(csr(real_data.published(name)))
    np.testing.assert_allclose(factors.values, scuttle["size_factor"], rtol=1e-4)
    assert not factors.notes


@given(cells=st.integers(21, 130), largest_group=st.sampled_from([50, 3000]))
def test_true_depths_are_recovered_where_one_gene_distorts_the_totals(cells, largest_group):
    rng = np.random.default_rng(cells)
    depth = rng.uniform(0.5, 2, cells)
    values = np.outer(depth, rng.uniform(5, 50, 30))
    values[::2, 0] *= 100
    factors = pooled_size_factors(csr(values), largest_group=largest_group)
    np.testing.assert_allclose(factors.values, depth / depth.mean(), rtol=1e-5)


def test_more_than_3000_cells_are_pooled_in_groups():
    values, depth = counts(3001, 300)
    factors = pooled_size_factors(csr(values[:, 60:]))
    assert np.corrcoef(factors.values, depth)[0, 1] > 0.95
    in_two = pooled_size_factors(csr(values[:, 60:]), largest_group=1501)
    np.testing.assert_array_equal(factors.values, in_two.values)


@pytest.mark.parametrize(
    ("values", "reason"),
    [(counts(20)[0], "too few for a pool"), (counts()[0] / 1e5, "No gene has a mean")],
)
def test_totals_stand_in_where_pooling_cannot_run(values, reason):
    factors = pooled_size_factors(csr(values))
    totals = values.sum(axis=1)
    np.testing.assert_allclose(factors.values, totals / totals.mean(), rtol=1e-6)
    assert reason in factors.notes[0]


def test_factors_of_zero_or_less_are_replaced_with_a_note():
    values = counts()[0]
    values[:6, 1:] = 0
    values[:6, 0] = 5000
    factors = pooled_size_factors(csr(values))
    assert factors.values.min() > 0
    assert factors.values.mean() == pytest.approx(1)
    assert "zero or less" in factors.notes[0]
