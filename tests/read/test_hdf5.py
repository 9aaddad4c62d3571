import h5py
import numpy as np
import pytest
from scipy import sparse

from workflow_lib._base.errors import InputError
from workflow_lib._data import dataset as _dataset
from workflow_lib._read import hdf5

RANDOM = np.random.default_rng(0)
VALUES = RANDOM.poisson(0.5, (80, 20)) * (RANDOM.random((80, 1)) < 0.8)


def sparse_rows(path, data, indices, indptr, columns=20, **options):
    with h5py.File(path, "w") as file:
        for name, array in {"data": data, "indices": indices, "indptr": indptr}.items():
            file.create_dataset(f"X/{name}", data=array, **options)
        return hdf5.FileRows.of(file["X"], len(indptr) - 1, columns)


@pytest.mark.parametrize("threads", ["1", "3"])
@pytest.mark.parametrize("options", [{}, {"chunks": True}, {"compression": "gzip"}])
@pytest.mark.parametrize("share", [0.02, 0.3, 0.9, 1])
def test_any_cells_are_read_as_they_were_stored(tmp_path, monkeypatch, threads, options, share):
    monkeypatch.setenv("OMP_NUM_THREADS", threads)
    monkeypatch.setattr(_dataset, "VALUES_PER_BLOCK", 100)
    monkeypatch.setattr(hdf5, "_SCATTERED", 0.5)
    matrix = sparse.csr_matrix(VALUES)
    stored = sparse_rows(tmp_path / "s.h5", matrix.data, matrix.indices, matrix.indptr, **options)
    with h5py.File(tmp_path / "d.h5", "w") as file:
        dense = hdf5.FileRows.of(file.create_dataset("X", data=VALUES, **options))
    positions = np.flatnonzero(np.random.default_rng(0).random(80) < share)
    for rows in (stored, dense):
        found = sparse.vstack(list(rows.at(positions)))
        assert found.dtype == np.float32
        np.testing.assert_array_equal(found.toarray(), VALUES[positions])
        assert list(rows.at(np.arange(5, 5))) == []


def test_unsorted_repeated_and_zero_entries_are_tidied(tmp_path):
    rows = sparse_rows(tmp_path / "s.h5", [1, 2, 3, 0, 4], [5, 1, 5, 2, 3], [0, 0, 3, 5, 5])
    (block,) = rows.at(np.arange(0, 4))
    assert (list(block.indices), list(block.data)) == ([1, 5, 3], [2, 4, 4])


@pytest.mark.parametrize("indices", [[0, 1, 20], [-1, 1, 2], [0, 99, 1], [0, 1, 2**32 + 2]])
def test_an_index_outside_the_matrix_is_refused(tmp_path, indices):
    rows = sparse_rows(tmp_path / "s.h5", [1, 1, 1], indices, [0, 3])
    with pytest.raises(InputError, match="points outside the matrix"):
        list(rows.at(np.arange(0, 1)))
