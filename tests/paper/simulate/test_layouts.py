import gzip
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from workflow_lib._base.files import is_simulated
from workflow_lib._paper.simulate import layouts


@pytest.mark.parametrize(
    ("form", "text"),
    [
        (layouts.HNSCC, "\ta\tb\nkind\t0\tT cell\n'G'\t0\t1.5\n'H'\t20\t0\n"),
        (layouts.MELANOMA, "Cell\ta\tb\nkind\t0\tT cell\nG\t0\t1.5\nH\t20\t0\n"),
        (layouts.HESC, '"","a","b"\nkind,0,T cell\n"G",0,1.5\n"H",20,0\n'),
        (
            replace(layouts.CML, line_end="\r", ends_last_line=False, watermarked=False),
            "a\tb\rkind\t0\tT cell\rG\t0\t1.5\rH\t20\t0",
        ),
    ],
)
def test_matrix_is_spelled_as_its_form_says(tmp_path, form, text):
    path = tmp_path / "matrix.gz"
    cells = pd.DataFrame({"kind": [0, "T cell"]}, index=["a", "b"])
    layouts.write_matrix(path, form, cells, "GH", [np.array([[0, 1.5]]), np.array([[20.0, 0]])])
    assert gzip.decompress(path.read_bytes()).decode() == text
    assert is_simulated(path) == form.watermarked


@given(arrays(float, array_shapes(min_dims=2, max_dims=2), elements=st.floats(0, 1e12)))
def test_numbers_are_written_exactly(tmp_path_factory, values):
    path = tmp_path_factory.mktemp("numbers") / "table.gz"
    layouts.write_numbers(path, layouts.EMBRYO, pd.DataFrame(values))
    np.testing.assert_array_equal(np.loadtxt(path, skiprows=1, ndmin=2)[:, 1:], values)


def test_too_few_values_leave_no_file(tmp_path):
    cells = pd.DataFrame(index=["a"])
    with pytest.raises(ValueError, match="shorter"):
        layouts.write_matrix(tmp_path / "matrix.gz", layouts.CML, cells, "GH", [np.ones((1, 1))])
    assert list(tmp_path.iterdir()) == []
