import numpy as np
import pytest
from scipy import sparse

from workflow_lib._method.matrix import gene_sums, row_totals, sum_by

RANDOM = np.random.default_rng(0)
VALUES = RANDOM.integers(-2, 4, (30, 12)) * (RANDOM.random((30, 1)) < 0.8)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_sums_leave_out_stored_zeros(dtype):
    X, centres = sparse.csr_matrix(VALUES + 9, dtype=dtype), np.arange(12.0)
    X.data -= 9
    sums = gene_sums(X, centres)
    np.testing.assert_array_equal(sums.detected, (VALUES != 0).sum(axis=0))
    np.testing.assert_array_equal(sums.totals, VALUES.sum(axis=0))
    np.testing.assert_array_equal(
        sums.squares, np.sum((VALUES - centres) ** 2, 0, where=VALUES != 0)
    )
    np.testing.assert_array_equal(gene_sums(X).squares, (VALUES**2).sum(axis=0))


def test_a_group_without_cells_sums_to_zero():
    labels = np.arange(30) % 2 * 2
    expected = [VALUES[labels == group].sum(axis=0) for group in range(4)]
    np.testing.assert_array_equal(
        sum_by(labels, sparse.csr_matrix(VALUES, dtype=float), 4), expected
    )


def test_empty_rows_total_zero_wherever_they_lie():
    values = np.vstack([np.zeros(12), VALUES, np.zeros(12)])
    np.testing.assert_array_equal(row_totals(sparse.csr_matrix(values)), values.sum(axis=1))
    assert row_totals(sparse.csr_matrix((2, 3))).tolist() == [0, 0]
