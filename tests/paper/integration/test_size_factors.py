from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests import real_data
from tests.matrices import counts, csr
from workflow_lib._paper.integration import size_factors
from workflow_lib._paper.integration.size_factors import pooled_size_factors


@pytest.mark.parametrize("name", ["embryo", "hesc"])
def test_factors_match_scuttle(name):
    scuttle = real_data.expected("size_factors.tsv").query("dataset == @name")
    factors, notes = pooled_size_factors(csr(real_data.published(name)))
    np.testing.assert_allclose(factors, scuttle["size_factor"], rtol=1e-4)
    assert not notes


@given(cells=st.integers(21, 130), largest_group=st.sampled_from([50, 3000]))
def test_true_depths_are_recovered_where_one_gene_distorts_the_totals(cells, largest_group):
    rng = np.random.default_rng(cells)
    depth = rng.uniform(0.5, 2, cells)
    values = np.outer(depth, rng.uniform(5, 50, 30))
    values[::2, 0] *= 100
    with patch.object(size_factors, "_LARGEST_GROUP", largest_group):
        factors, _ = pooled_size_factors(csr(values))
    np.testing.assert_allclose(factors, depth / depth.mean(), rtol=1e-5)


def test_more_than_3000_cells_are_pooled_in_groups():
    values, depth = counts(3001, 300)
    factors, _ = pooled_size_factors(csr(values[:, 60:]))
    assert np.corrcoef(factors, depth)[0, 1] > 0.95
    with patch.object(size_factors, "_LARGEST_GROUP", 1501):
        in_two, _ = pooled_size_factors(csr(values[:, 60:]))
    np.testing.assert_array_equal(factors, in_two)


@pytest.mark.parametrize(
    ("values", "reason"),
    [(counts(20)[0], "too few for a pool"), (counts()[0] / 1e5, "No gene has a mean")],
)
def test_totals_stand_in_where_pooling_cannot_run(values, reason):
    factors, notes = pooled_size_factors(csr(values))
    totals = values.sum(axis=1)
    np.testing.assert_allclose(factors, totals / totals.mean(), rtol=1e-6)
    assert reason in notes[0]


def test_factors_of_zero_or_less_are_replaced_with_a_note():
    values = counts()[0]
    values[:6, 1:] = 0
    values[:6, 0] = 5000
    factors, notes = pooled_size_factors(csr(values))
    assert factors.min() > 0
    assert factors.mean() == pytest.approx(1)
    assert "zero or less" in notes[0]
