import numpy as np

from benchmarks.cnv import fit
from benchmarks.cnv_sets import load
from tests import real_data


def test_the_compiled_pass_equals_scipys_products_on_real_cells():
    real_data.path("data")
    cells = load("breast")
    X, sample = cells.logged.astype(float), fit(cells)[0].samples[""]
    scores = X[:, sample.columns] @ sample.centroids.directions.T
    nearest = scores[:, sample.aneuploid].argmax(axis=1)
    lean = (X @ sample.patterns.T)[np.arange(len(nearest)), nearest] / X.sum(axis=1).A1
    scan = sample.scan(cells.logged)
    np.testing.assert_allclose(scan.scores, scores, atol=1e-3)
    np.testing.assert_allclose(scan.lean, lean, atol=1e-3)
    np.testing.assert_array_equal(scan.detected, X.getnnz(axis=1))
