import numpy as np
import pytest
from scipy import sparse

from tests import real_data
from tests.data.droplets import CELLS, logged
from tests.matrices import populations
from workflow_lib._data.value_warnings import value_warnings

LOGS = logged(CELLS)
SHARES = CELLS / CELLS.sum(axis=1, keepdims=True)


def warnings_of(values, **options):
    return value_warnings(sparse.csr_matrix(values), **options)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (CELLS, "raw counts"),
        (SHARES * 1e6, "never logged"),
        (SHARES, "sum to 1"),
        (np.log2(1 + SHARES), "shares"),
        ((LOGS - LOGS.mean(axis=0)) / (LOGS.std(axis=0) + 1e-9), "z-scored"),
        (LOGS.T, "transposed"),
        (LOGS[:, :2000], "only 2,000 genes"),
    ],
)
def test_each_kind_of_wrong_matrix_gets_its_one_warning(values, words):
    (warning,) = warnings_of(values)
    assert words in warning


@pytest.mark.parametrize(
    "values",
    [
        LOGS,
        logged(CELLS, np.e),
        logged(CELLS[:, :2000]),
        np.log2(1 + CELLS[:, :2000]),
        populations()[0],
        populations(cells=2000, genes=50)[0],
        np.random.default_rng(0).random((30, 200)),
        [[0, 1, 2], [3, 0, 0]],
    ],
)
def test_log_values_pass_in_silence(values):
    assert warnings_of(values) == []


def test_few_genes_with_real_names_are_a_subset():
    assert "only 300 genes" in warnings_of(populations()[0], named_genes=True)[0]


@pytest.mark.parametrize("name", real_data.SCALES)
def test_real_log_values_pass_in_silence(name):
    assert warnings_of(real_data.logged(name).to_numpy(), named_genes=True) == []
