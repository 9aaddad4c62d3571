import h5py
import numpy as np
import pytest

from tests.saved_files import counts
from workflow_lib._base.errors import InputError
from workflow_lib._read.matrix import read_matrix

VALUES, CELLS, GENES = counts(3, 4), ["p:1x", "p:2x", "p:3x"], ["ACTB", "NA", "VIM", "CD4"]
IDS = [f"ENSG{gene:011d}" for gene in range(4)]


def write(path, genes, cells, text=object):
    with h5py.File(path, "w") as file:
        file["matrix"], file["layers/spliced"] = VALUES.T, 2 * VALUES.T
        file["col_attrs/umap"], file["col_attrs/Clusters"] = np.eye(3, 2), [1, 1, 2]
        for group, columns in (("row_attrs", genes), ("col_attrs", cells)):
            for name, texts in columns.items():
                file[f"{group}/{name}"] = np.array(texts, text)
    return path


@pytest.mark.parametrize(
    ("genes", "cells", "text"),
    [
        ({"Gene": GENES, "Accession": IDS}, {"CellID": CELLS}, "S"),
        ({"var_names": IDS, "symbol": GENES}, {"obs_names": CELLS}, object),
        ({"Accession": IDS, "Name": GENES}, {"batch": list("aab"), "well": CELLS}, object),
    ],
)
def test_as_velocyto_scanpy_and_others_write_it(tmp_path, genes, cells, text):
    dataset = read_matrix(write(tmp_path / "a.loom", genes, cells, text))
    assert (list(dataset.obs.index), list(dataset.genes)) == (CELLS, GENES)
    np.testing.assert_array_equal(dataset.load().toarray(), VALUES)
    assert (list(dataset.var["gene_ids"]), list(dataset.obs["Clusters"])) == (IDS, [1, 1, 2])
    assert (list(dataset.obsm), dataset.other_layers) == (["umap"], {"spliced": 4})


def test_a_layer(tmp_path):
    path = write(tmp_path / "a.loom", {"Gene": GENES}, {"CellID": CELLS})
    np.testing.assert_array_equal(read_matrix(path, layer="spliced").load().toarray(), 2 * VALUES)


@pytest.mark.parametrize(
    ("cells", "cause"), [({}, "attribute 'CellID'"), ({"CellID": CELLS[:2]}, "damaged")]
)
def test_missing_names(tmp_path, cells, cause):
    with pytest.raises(InputError, match=cause):
        read_matrix(write(tmp_path / "a.loom", {"Gene": GENES}, cells))
