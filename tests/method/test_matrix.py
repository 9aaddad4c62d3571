import numpy as np
import pytest
from scipy import sparse

from workflow_lib._method.matrix import gene_sums, row_totals, sum_by

RANDOM = np.random.default_rng(0)
VALUES = RANDOM.integers(-2, 4, (30, 12)) * (RANDOM.random((30, 1)) < 0.8)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_each_genes_values_and_their_squares_are_summed(dtype):
    sums = gene_sums(sparse.csr_matrix(VALUES, dtype=dtype))
    np.testing.assert_array_equal(sums, [VALUES.sum(axis=0), (VALUES**2).sum(axis=0)])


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
