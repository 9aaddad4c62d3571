import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from tests import real_data
from tests.data.droplets import CELLS, logged
from tests.saved_files import dataset_of
from workflow_lib._base.errors import InputError
from workflow_lib._data.dataset import Units
from workflow_lib._data.scale import normalize, settle_scale
from workflow_lib._data.units import in_units, units_of

OURS = Units(2, 1e4)
NOISE = np.random.default_rng(0).uniform(0, 8, (40, 50))


def normalized(values, scale="log"):
    return normalize(settle_scale(dataset_of(values), scale, source="m"))


@pytest.mark.parametrize("base", [2, math.e, 10])
@pytest.mark.parametrize("total", [2317, 1e4, 1e6])
def test_base_and_total_are_recovered_and_from_a_subset_the_base(base, total):
    logs = sparse.csr_matrix(logged(CELLS, base, total), dtype=np.float32)
    assert units_of(logs) == units_of(logs, recorded_base=3) == Units(base, total)
    assert units_of(logs[:, :1000]) == Units(base, None)


def test_values_that_do_not_tell_leave_the_recorded_base():
    assert units_of(sparse.csr_matrix(NOISE)) == Units()
    assert units_of(sparse.csr_matrix(NOISE), math.e) == Units(math.e)


@pytest.mark.parametrize("name", real_data.SCALES)
@pytest.mark.parametrize("base", [2, math.e, 10])
def test_real_values_are_never_given_a_wrong_base(name, base):
    logs = sparse.csr_matrix(real_data.logged(name).to_numpy()[::3] / math.log2(base))
    for values in (logs, logs[:, ::5]):
        assert units_of(values).log_base in (base, None)


@pytest.mark.parametrize(
    ("values", "scale"),
    [
        (logged(CELLS, math.e), "log"),
        (logged(CELLS, 10, 1e6), "log"),
        (np.log1p(CELLS), "log"),
        (CELLS * 37.1, "linear"),
    ],
)
def test_other_units_are_converted_with_a_note(values, scale):
    converted = in_units(normalized(values, scale), OURS, source="m.h5ad")
    np.testing.assert_allclose(converted.load().toarray(), logged(CELLS), rtol=1e-5)
    assert (converted.units, converted.warnings) == (OURS, ())
    assert "m.h5ad was converted from" in converted.notes[-1]


def test_the_same_units_are_left_alone_even_without_some_genes():
    for values in (logged(CELLS), logged(CELLS)[:, 400:]):
        dataset = normalized(values)
        assert in_units(dataset, OURS, source="m") is dataset


def test_a_subset_changes_its_base_but_cannot_be_rescaled():
    converted = in_units(normalized(logged(CELLS, math.e)[:, :2000]), OURS, source="m")
    np.testing.assert_allclose(converted.load().toarray(), logged(CELLS)[:, :2000], rtol=1e-5)
    with pytest.raises(InputError, match="m is not on the scale of base 2 logs of 10,000 a cell"):
        in_units(normalized(logged(CELLS, 2, 1e6)[:, :2000]), OURS, source="m")


def test_unknown_units_are_warned_of_unless_the_levels_agree():
    dataset = replace(normalized(NOISE), warnings=())
    means = NOISE.mean(axis=0)
    assert in_units(dataset, OURS, source="m", profile=means) is dataset
    for profile in (None, means / math.log(2)):
        assert "another scale" in in_units(dataset, OURS, source="m", profile=profile).warnings[0]
