import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import sparse, stats

from tests import real_data
from tests.data.droplets import CELLS, logged
from tests.saved_files import counts, dataset_of
from workflow_lib._base.errors import InputError
from workflow_lib._data import dataset as _dataset
from workflow_lib._data.dataset import RowsInMemory, Units
from workflow_lib._data.scale import normalize, settle_scale

COUNTS = counts(40) * np.arange(1, 41)[:, None]
TPM = COUNTS / COUNTS.sum(axis=1, keepdims=True) * 1e6
LOGS = np.log2(1 + COUNTS)
REAL_SCALES = real_data.SCALES | {
    "hesc": "counts",
    "hesc_97_genes": "counts",
    "hnscc_400_genes": "log",
    "hnscc_6_genes": "log",
}


def settled(values, stated):
    return settle_scale(dataset_of(values), stated, source="m.tsv")


def with_value(values, place, value):
    values = values.copy()
    values[place] = value
    return values


@pytest.mark.parametrize(("values", "scale"), [(COUNTS, "counts"), (TPM, "linear"), (LOGS, "log")])
def test_an_evident_scale_is_inferred_with_a_note(values, scale):
    inferred = settled(values, None)
    assert inferred.scale == scale
    assert f"taken to be {scale}" in inferred.notes[0]
    assert settled(values, scale).notes == ()


@pytest.mark.parametrize("values", [COUNTS * 1.37, TPM.round(), COUNTS > 0, LOGS - 0.1])
def test_a_doubtful_scale_is_asked_for(values):
    with pytest.raises(InputError, match=r"m\.tsv: the scale cannot be told.*--scale.*`scale:`"):
        settled(values, None)


@pytest.mark.parametrize(
    ("values", "stated", "message"),
    [
        (COUNTS, "log", "raw counts"),
        (counts(), "log", "raw counts"),
        (TPM, "log", "never logged"),
        (LOGS, "counts", "logged again"),
        (LOGS, "linear", "logged again"),
        (with_value(TPM, (30, 7), -2), "linear", "negative, but cell 'c30' has -2 for gene 'g7'"),
        (with_value(LOGS, (30, 7), np.nan), "log", "cell 'c30' has nan for gene 'g7'"),
        (with_value(TPM, (39, 0), np.inf), None, "cell 'c39' has inf for gene 'g0'"),
        (TPM / 1e6, "linear", "sum to 1, like shares"),
        (TPM / 1e6, None, "sum to 1, like shares"),
        (np.log1p(TPM / 1e6), "log", "like shares or their logs"),
        (np.log2(1 + TPM / 1e6), "log", "like shares or their logs"),
        (np.tile(TPM, 20) / 2e5, "linear", "sum to 100, like shares"),
        (0 * COUNTS, "counts", "every value is zero"),
        (LOGS, "logs", "Did you mean 'log'"),
    ],
)
def test_contradictions_and_bad_values(monkeypatch, values, stated, message):
    monkeypatch.setattr(_dataset, "VALUES_PER_BLOCK", 200)
    with pytest.raises(InputError, match=message):
        settled(values, stated)


@pytest.mark.parametrize("stated", [None, "log", "counts"])
@pytest.mark.parametrize(
    "values", [stats.zscore(LOGS), stats.zscore(LOGS, axis=1), stats.zscore(LOGS).clip(max=1.5)]
)
def test_z_scores_are_refused(values, stated):
    with pytest.raises(InputError, match="z-scored"):
        settled(values, stated)


def test_what_is_odd_but_usable_gets_a_note():
    assert "negative" in settled(LOGS - 0.1, "log").notes[0]
    assert "like counts" in settled(COUNTS, "linear").notes[0]
    assert "only 6 genes" in settled(with_value(LOGS[:, :6], 0, 0), "log").notes[0]


def test_numbered_genes_are_a_subset_only_if_the_values_show_it():
    assert settled(logged(CELLS[:, :2000]), "log").warnings == ()
    assert "only 2,000 genes" in settled(logged(CELLS)[:, :2000], "log").warnings[0]


def test_some_cells_are_normalized_as_among_all():
    dataset, cells = normalize(settled(COUNTS, "counts")), np.array([1, 7, 39])
    np.testing.assert_array_equal(dataset.load(cells).toarray(), dataset.load()[cells].toarray())


def test_double_precision_is_kept():
    dataset = replace(dataset_of(COUNTS), rows=RowsInMemory(sparse.csr_matrix(COUNTS)))
    logs = normalize(settle_scale(dataset, None, source="adata")).load().toarray()
    np.testing.assert_allclose(logs, np.log2(1 + TPM / 100), rtol=1e-13)


def test_shares_stated_as_counts_give_what_the_counts_give():
    shares, whole = (normalize(settled(each, "counts")).load() for each in (TPM / 1e6, COUNTS))
    np.testing.assert_allclose(shares.toarray(), whole.toarray(), rtol=1e-6)


@pytest.mark.parametrize(
    ("values", "scale", "units"),
    [
        (COUNTS, "counts", Units(2, 1e4)),
        (TPM, "linear", Units(2, 1e6)),
        (COUNTS * 1.37, "linear", Units(2, None)),
        (np.log1p(TPM / 100), "log", Units(math.e, 1e4)),
    ],
)
def test_the_units_are_recorded_over_a_stale_record(values, scale, units):
    dataset = settle_scale(dataset_of(values, units=Units(10)), scale, source="m.tsv")
    assert dataset.units == normalize(dataset).units == units
    np.testing.assert_allclose(dataset.totals, values.sum(axis=1), rtol=1e-6)


@pytest.mark.parametrize(
    ("genes", "layers", "remedy"),
    [
        (2000, {"counts": 2000, "raw": 20_000}, "'raw' has 20,000 genes: .*--layer raw"),
        (5000, {"counts": 5000}, "Give all genes"),
    ],
)
def test_a_subset_of_genes_is_warned_of(genes, layers, remedy):
    names = pd.Index([f"ZNF{number}A" for number in range(genes)])
    dataset = dataset_of(counts(5, genes), genes=names, other_layers=layers)
    dataset = settle_scale(dataset, None, source="m")
    assert not dataset.whole_transcriptome
    assert re.search(f"only {genes:,} genes.*{remedy}", *dataset.warnings)


@pytest.mark.parametrize(("name", "scale"), REAL_SCALES.items())
def test_real_sets_pass_with_their_scale_and_not_with_a_wrong_one(name, scale):
    table = real_data.published(name)
    dataset = dataset_of(table.to_numpy(), genes=table.columns)
    stated = settle_scale(dataset, scale, source=name)
    assert (stated.scale, stated.dropped) == (scale, ())
    assert stated.whole_transcriptome == (not stated.warnings) == (not name.endswith("_genes"))
    with pytest.raises(InputError, match="these look like"):
        settle_scale(dataset, "linear" if scale == "log" else "log", source=name)
    if scale == "log" or name in ("breast", "ovarian"):
        assert settle_scale(dataset, None, source=name).scale == scale
    else:
        with pytest.raises(InputError, match="cannot be told"):
            settle_scale(dataset, None, source=name)


@given(
    values=arrays(
        np.float32,
        array_shapes(min_dims=2, max_dims=2),
        elements=st.just(0) | st.floats(0, 1e6, width=32),
    ),
    scale=st.sampled_from(["counts", "linear", "log"]),
)
def test_normalize_follows_the_formulas_and_spares_its_source(values, scale):
    expected = values.astype(float)
    if scale == "counts":
        expected *= 1e4 / np.maximum(expected.sum(axis=1, keepdims=True), 1e-300)
    source = dataset_of(values, scale=scale)
    result = normalize(source)
    matrix = result.load()
    expected = expected if scale == "log" else np.log2(1 + expected)
    np.testing.assert_allclose(matrix.toarray(), expected, rtol=1e-7, atol=1e-15)
    assert (result.scale, matrix.dtype, matrix.data.all()) == ("log", np.float32, True)
    np.testing.assert_array_equal(source.load().toarray(), values)


@pytest.mark.parametrize("name", [*real_data.TUMOURS, "embryo"])
def test_normalized_values_give_the_original_programs_entropies(name):
    scale = real_data.SCALES[name]
    source = dataset_of(real_data.published(name).to_numpy(), scale=scale)
    logs = normalize(source).load().toarray().astype(float)
    bins = np.floor((logs - logs.mean(axis=0)) / 0.01 + 0.5)
    bits = [stats.entropy(np.unique(cell, return_counts=True)[1], base=2) for cell in bins]
    expected = real_data.expected("scentropy.tsv").query("dataset == @name")
    np.testing.assert_allclose(bits, expected["bits_mean_reference"], atol=1e-3)
