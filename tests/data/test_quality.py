import numpy as np
import pandas as pd
import pytest

from tests.data.droplets import CELLS, logged, molecules
from tests.saved_files import counts, dataset_of
from workflow_lib._base.errors import InputError
from workflow_lib._data import dataset as _dataset
from workflow_lib._data.quality import CellFilter, mitochondrial
from workflow_lib._data.scale import settle_scale

GENES = pd.Index(["MT-CO1", "MTOR", "ACTB", "B2M"])
# Totals 10, 9, 20, 0 and 30; genes 3, 3, 2, 0 and 4; mitochondrial 20%, 0, 0, none and 30%.
SMALL = np.array([[2, 4, 4, 0], [0, 3, 3, 3], [0, 10, 10, 0], [0, 0, 0, 0], [9, 7, 7, 7]])
RAW = np.vstack([CELLS, molecules(np.arange(200) % 30)])


def settled(values, scale="counts", genes=None, **thresholds):
    dataset = dataset_of(values) if genes is None else dataset_of(values, genes=genes)
    return settle_scale(dataset, scale, source="m.tsv", cell_filter=CellFilter(**thresholds))


@pytest.mark.parametrize("scale", ["counts", "log"])
def test_empty_cells_are_left_out_and_listed(monkeypatch, scale):
    monkeypatch.setattr(_dataset, "VALUES_PER_BLOCK", 200)
    values = counts(40) if scale == "counts" else np.log2(1 + counts(40))
    values[[3, 39]] = 0
    dataset = settled(values, scale)
    assert dataset.dropped == (("c3", "no counts", ""), ("c39", "no counts", ""))
    assert "2 of 40 cells have no counts: 'c3', 'c39'" in dataset.notes[0]
    np.testing.assert_array_equal(dataset.load().toarray(), np.delete(values, [3, 39], axis=0))


def test_a_cell_at_a_threshold_is_kept_and_each_other_has_its_reason():
    dataset = settled(SMALL, genes=GENES, min_genes=3, min_counts=10, max_mito=20)
    assert (list(dataset.obs.index), list(dataset.totals)) == (["c0"], [10])
    assert {cell: reason for cell, reason, _ in dataset.dropped} == {
        "c1": "fewer than 10 counts",
        "c2": "fewer than 3 genes",
        "c3": "no counts",
        "c4": "over 20% mitochondrial counts",
    }


def test_mitochondrial_genes_are_known_by_symbol_or_id():
    real = ["MT-ND1", "mt-Co1", "MT.CYB", "mm10___mt-Nd2", "ENSG00000198888.2", "ND4L"]
    others = ["MT1A", "MTOR", "MTND1P23", "Mt2", "INMT-MINDY4", "ENSG00000198887", "MT.1"]
    var = pd.DataFrame({"gene_ids": [None] * 5 + ["ENSMUSG00000065947"] + [None] * 7})
    dataset = dataset_of(np.ones((1, 13)), genes=pd.Index(real + others), var=var)
    assert list(dataset.genes[mitochondrial(dataset)]) == real


def test_a_doubtful_max_mito_is_warned_of():
    assert "filtered nothing" in settled(SMALL, max_mito=20).warnings[-1]
    assert "For 20%, state 20" in settled(SMALL, genes=GENES, max_mito=0.2).warnings[-1]


@pytest.mark.parametrize(
    ("scale", "thresholds", "message"),
    [
        ("log", {"min_counts": 5}, "min_counts needs counts, but the values are log"),
        ("log", {"max_mito": 5}, "max_mito needs counts"),
        ("counts", {"min_genes": 5}, "no cell. 1 of 5 .* no counts.* 4 of 5 .* 5 genes"),
        ("counts", {"max_mito": 101}, "percentage"),
        ("counts", {"min_genes": -1}, "0 or more"),
        ("counts", {"min_counts": np.nan}, "0 or more"),
    ],
)
def test_a_filter_that_cannot_apply_is_refused(scale, thresholds, message):
    with pytest.raises(InputError, match=message):
        settled(np.log1p(SMALL) if scale == "log" else SMALL, scale, **thresholds)


def test_unfiltered_droplets_are_refused_unless_the_filter_removes_them():
    refusal = "unfiltered droplet.*filtered_feature_bc_matrix.*filter:"
    for values, scale, min_genes in [
        (RAW, "counts", None),
        (RAW, "counts", 5),
        (logged(RAW[RAW.any(axis=1)]), "log", None),
    ]:
        with pytest.raises(InputError, match=refusal):
            settled(values, scale, min_genes=min_genes)
    filtered = settled(RAW, min_genes=200)
    assert (len(filtered.obs), len(filtered.dropped), filtered.warnings) == (40, 200, ())


def test_some_empty_droplets_or_rich_ambient_rna_are_warned_of():
    deep = molecules([100_000] * 12 + [250] * 20)
    for values in (RAW[:60], deep):
        assert "may be empty droplets" in settled(values).warnings[0]


def test_shallow_cells_are_not_taken_for_empty_droplets():
    assert settled(molecules(np.geomspace(40, 300, 200))).warnings == ()
