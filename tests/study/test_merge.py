from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from workflow_lib import InputError
from workflow_lib._data.dataset import Dataset, RowsInMemory
from workflow_lib._data.scale import normalize, settle_scale
from workflow_lib._data.views import stacked_obs
from workflow_lib._read.sheet import Sample
from workflow_lib._read.store import open_dataset
from workflow_lib._study.ingest import keep
from workflow_lib._study.merge import merged

COUNTS = np.random.default_rng(0).poisson(3, (12, 80)).astype("float32")
SYMBOLS = pd.Index([f"G{gene}" for gene in range(80)])
IDS = pd.Index([f"ENSG{gene:011d}" for gene in range(80)])


def sample(values=COUNTS, genes=SYMBOLS, ids=None, scale="counts", cells="c", **obs):
    names = pd.Index([f"{cells}{cell}" for cell in range(len(values))])
    var = pd.DataFrame(None if ids is None else {"gene_ids": ids}, index=genes)
    rows = RowsInMemory(sparse.csr_matrix(values, dtype="float32"))
    return settle_scale(Dataset(rows, pd.DataFrame(obs, names), var), scale, source="x")


def study(columns=None, **parts):
    return merged([Sample(name, Path(name), None, columns or {}) for name in parts], parts.values())


def test_ids_decide_and_bridge_a_sample_of_symbols_to_one_of_ids():
    renamed = SYMBOLS.where(SYMBOLS != "G3", "NEW3")
    joined = study(
        a=sample(ids=IDS),
        b=sample(COUNTS[:, ::-1], renamed[::-1], ids=IDS[::-1] + ".7"),
        c=sample(COUNTS[:, ::-1], SYMBOLS[::-1]),
        d=sample(genes=IDS + ".2"),
    )
    assert joined.genes.equals(SYMBOLS)
    np.testing.assert_array_equal(joined.load().toarray(), np.tile(COUNTS, (4, 1)))


def test_a_symbol_that_moved_to_another_gene_follows_its_id():
    swapped = SYMBOLS[[1, 0, *range(2, 80)]]
    joined = study(a=sample(ids=IDS), b=sample(genes=swapped, ids=IDS))
    np.testing.assert_array_equal(joined.load().toarray(), np.tile(COUNTS, (2, 1)))


def test_a_gene_that_one_sample_lacks_is_in_no_cells_total():
    joined = study(a=sample(), b=sample(COUNTS[:, :60], SYMBOLS[:60]))
    shared = COUNTS[:, :60]
    expected = np.log2(1 + 1e4 * shared / shared.sum(axis=1, keepdims=True))
    np.testing.assert_allclose(normalize(joined).load().toarray(), np.tile(expected, (2, 1)), 1e-6)
    assert "share 60 genes" in joined.notes[0]


def test_natural_logs_are_brought_to_the_scale_of_the_counts():
    logs = np.log1p(1e6 * COUNTS / COUNTS.sum(axis=1, keepdims=True))
    joined = study(a=sample(logs, scale="log"), b=sample())
    first, second = np.split(normalize(joined).load().toarray(), 2)
    np.testing.assert_allclose(first, second, rtol=1e-4)
    assert any("different scales" in warning for warning in joined.warnings)


def test_samples_of_two_species_are_refused():
    with pytest.raises(InputError, match="samples share only 0 genes"):
        study(a=sample(), b=sample(genes=SYMBOLS.str.lower()))


def test_only_repeated_names_change_and_no_column_is_lost():
    assert study(a=sample(), b=sample(cells="d")).obs.index[[0, -1]].tolist() == ["c0", "d11"]
    joined = study({"arm": "x"}, a=sample(sample="mine", arm="y"), b=sample(arm="x"))
    assert joined.obs.index[[0, -1]].tolist() == ["a:c0", "b:c11"]
    expected = {"sample": "a", "arm": "x", "sample-1": "mine", "arm-1": "y", "barcode": "c0"}
    assert joined.obs.iloc[0].to_dict() == expected


def test_a_dropped_cell_keeps_its_sample():
    joined = study(a=sample(), b=sample(COUNTS * (np.arange(12) != 4)[:, None]))
    assert joined.dropped == (("b:c4", "no counts", "b"),)


def test_a_stored_study_points_at_its_samples_values(tmp_path):
    for name, part in {"a": sample(), "b": sample(COUNTS[:, 59::-1], SYMBOLS[59::-1])}.items():
        keep(tmp_path / f"{name}.h5ad", part)
    joined = study(**{name: open_dataset(tmp_path / f"{name}.h5ad") for name in "ab"})
    keep(tmp_path / "study.h5ad", joined)
    stored, cells = open_dataset(tmp_path / "study.h5ad"), np.array([1, 11, 12, 20])
    np.testing.assert_array_equal(stored.load(cells).toarray(), COUNTS[cells % 12, :60])
    assert stored.samples.tolist() == ["a"] * 12 + ["b"] * 12
    (tmp_path / "b.h5ad").unlink()
    with pytest.raises(InputError, match=r"b\.h5ad"):
        open_dataset(tmp_path / "study.h5ad")


def test_an_analysis_keeps_a_users_own_dataset_column():
    obs = stacked_obs({"a": pd.DataFrame({"dataset": ["mine"]}), "b": pd.DataFrame(index=["x"])})
    assert obs["dataset"].iloc[0] == "mine"
    assert stacked_obs({"a": obs[[]]})["dataset"].tolist() == ["a", "a"]
