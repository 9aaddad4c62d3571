import numpy as np
import pandas as pd
import pytest

from tests import real_data
from tests.saved_files import counts
from workflow_lib._base.errors import InputError
from workflow_lib._read.matrix import read_matrix

CELLS, GENES = ["p-1", "q-1", "r-1"], ["w", "x", "y", "z"]
VALUES = counts(3, 4)


def by_cell(tmp_path, cells=CELLS, genes=GENES):
    path = tmp_path / "matrix.csv"
    pd.DataFrame(VALUES, cells, genes).to_csv(path)
    return path


@pytest.mark.parametrize(
    "hint",
    [
        {"orientation": "cells-by-genes"},
        {"known_cells": pd.Index([*CELLS, "other"])},
        {"known_cells": ["p", "q", "r"]},
        {"known_genes": ["X", "Y", "Z", "other"]},
    ],
)
def test_stated_or_given_away(tmp_path, hint):
    dataset = read_matrix(by_cell(tmp_path), **hint)
    assert (list(dataset.obs.index), list(dataset.genes)) == (CELLS, GENES)
    np.testing.assert_array_equal(dataset.load().toarray(), VALUES)


@pytest.mark.parametrize("hint", [{"known_cells": CELLS}, {"known_genes": GENES}])
def test_known_names_contradict_a_wrong_statement(tmp_path, hint):
    with pytest.raises(InputError, match=r"stated to be genes-by-cells.*cells-by-genes"):
        read_matrix(by_cell(tmp_path), orientation="genes-by-cells", **hint)


@pytest.mark.parametrize(
    "names",
    [
        {"cells": [f"AAACCTGCACCTTGT{base}-1" for base in "ACG"]},
        {"genes": [f"ENSG0000000000{number}" for number in range(4)]},
        {"genes": ["Actb", "Rpl8", "Sox2", "Nanog"]},
    ],
)
def test_what_looks_transposed_is_refused_until_stated(tmp_path, names):
    path = by_cell(tmp_path, **names)
    with pytest.raises(InputError, match=r"looks transposed.*--orientation cells-by-genes"):
        read_matrix(path)
    insisted = read_matrix(path, orientation="genes-by-cells")
    assert len(insisted.genes) == 3
    assert "as stated, although" in insisted.notes[0]


def test_a_wide_matrix_with_silent_names_gets_the_default_and_a_note(tmp_path):
    dataset = read_matrix(by_cell(tmp_path))
    assert list(dataset.genes) == CELLS
    assert "taken to be genes-by-cells" in dataset.notes[0]


@pytest.mark.parametrize("name", ["hnscc_6_genes", "hnscc_400_genes", "hesc_97_genes"])
def test_real_sets_pass_upright_and_are_caught_transposed(tmp_path, name):
    assert read_matrix(real_data.path(f"data/{name}/expression.tsv.gz")).notes == ()
    real_data.published(name).to_csv(tmp_path / "turned.csv")
    with pytest.raises(InputError, match="looks transposed"):
        read_matrix(tmp_path / "turned.csv")
