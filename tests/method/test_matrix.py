import tracemalloc

import numpy as np
import pytest
from scipy import sparse

from workflow_lib._method.matrix import as_csr, row_totals, sum_by, sum_in_slots

RANDOM = np.random.default_rng(0)
VALUES = RANDOM.integers(-2, 4, (30, 12)) * (RANDOM.random((30, 1)) < 0.8)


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


def test_genes_that_share_a_slot_are_added_and_those_without_one_left_out():
    slots = np.array([2, 0, -1, 2] * 3)
    expected = np.column_stack([VALUES[:, slots == slot].sum(axis=1) for slot in range(4)])
    np.testing.assert_array_equal(sum_in_slots(sparse.csr_matrix(VALUES), slots, 4), expected)


@pytest.mark.parametrize("shape", [(400, 20_000), (2, 2_000_000)])
def test_a_dense_matrix_is_converted_without_a_copy_of_it(shape):
    dense = np.asfortranarray(np.random.default_rng(0).poisson(0.05, shape), float)
    tracemalloc.start()
    converted = as_csr(dense)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.8 * dense.nbytes
    np.testing.assert_array_equal(converted.toarray(), dense)
