import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from tests.karyotypes import (
    CLONE,
    OTHER_CLONE,
    TUMOUR_CALLS,
    calls,
    cells,
    fit,
    genes,
    genome,
    tumour,
)
from workflow_lib._base.errors import InputError
from workflow_lib._data.model import Model, read_model, write_model
from workflow_lib._method.cnv.calls import ANEUPLOID, DIPLOID, Clusters, call_clusters
from workflow_lib._method.cnv.contrast import Track
from workflow_lib._method.cnv.model import CopyNumber, SampleCells, fit_copy_number
from workflow_lib._method.scegmm import diploid_reference
from workflow_lib._method.settings import Settings
from workflow_lib._read.genome import place_genes


def test_a_planted_clone_is_found_and_the_means_are_of_the_called_cells():
    X, model = tumour()
    assert model.verdict == "aneuploid cells found"
    assert calls(model, X) == TUMOUR_CALLS
    assert model.cells[DIPLOID] == 60
    for mean, rows in [(model.mean(DIPLOID), X[:60]), (model.mean(ANEUPLOID), X[60:])]:
        np.testing.assert_allclose(mean, rows.toarray().mean(axis=0), atol=1e-5)
    np.testing.assert_allclose(model.overall_mean, X.toarray().mean(axis=0), atol=1e-5)


def test_the_same_cell_types_without_the_clone_give_none_found():
    X = cells(("T", 25), ("endothelial", 15), ("glandular", 20), ("epithelial", 40))
    model = fit(X)
    assert model.verdict == "none found"
    assert "aneuploid" not in calls(model, X)
    assert model.cells[DIPLOID] >= 90  # A cluster of one or two cells cannot rule out a change.
    assert "does not rule out a tumour" in model.reason
    assert model.mean(ANEUPLOID) is None


@pytest.mark.parametrize(
    "groups",
    [
        [("T", 10), ("epithelial", 150, CLONE)],
        [("T", 150), ("epithelial", 6, CLONE)],
        [("T", 30), ("epithelial", 30), ("epithelial", 30, CLONE)],
        [("T", 30), ("epithelial", 30, CLONE), ("glandular", 30, OTHER_CLONE)],
        [("T", 15), ("B", 80, CLONE)],
        [("monocyte", 20), ("B", 20), ("endothelial", 20), ("T", 80, CLONE)],
        [("fibroblast", 20), ("epithelial", 60, CLONE)],
        [("T", 20), ("fibroblast", 60, CLONE)],
        [("epithelial", 40, CLONE), ("glandular", 40, OTHER_CLONE)],
        [("B", 60, CLONE)],
        [("T", 20), ("monocyte", 70, CLONE)],
        [("T", 40), ("T", 20, CLONE), ("B", 20)],
    ],
)
def test_clones_are_called(groups):
    X = cells(*groups)
    truth = np.repeat([len(group) == 3 for group in groups], [group[1] for group in groups])
    called = np.array(calls(fit(X), X))
    assert np.mean(called == np.where(truth, "diploid", "aneuploid")) <= 0.05
    assert np.mean(called == "uncertain") <= 0.1
    assert np.mean(called[truth] == "aneuploid") >= 0.95


@pytest.mark.parametrize(
    ("groups", "depth", "why"),
    [
        ([("T", 6), ("epithelial", 6, CLONE)], 5000, "fewer than 20 different cells"),
        ([("T", 1)], 1500, "whole transcriptome"),
        ([("T", 24), ("B", 24)], 130, "too few counts"),
    ],
)
def test_it_abstains_without_enough_data(groups, depth, why):
    X = cells(*groups, depth=depth)
    model = fit(X)
    assert model.verdict == "undetermined"
    assert "aneuploid" not in calls(model, X)
    assert why in model.reason


def test_a_cells_evidence_is_its_own():
    X, model = tumour()
    found = model.call_cells(X, "")
    assert len(set(found.evidence)) == 100
    assert found.evidence[:60].max() < found.evidence[60:].min()
    assert np.median(found.evidence[:60]) == pytest.approx(0, abs=0.02)
    assert np.median(found.evidence[60:]) == pytest.approx(np.median(found.amplitude[60:]), rel=0.1)


def test_without_normal_cells_the_evidence_has_the_same_scale():
    X, model = tumour()
    alone = fit(X[60:]).call_cells(X, "").evidence
    assert np.median(alone[:60]) == pytest.approx(0, abs=0.1)
    assert np.corrcoef(alone, model.call_cells(X, "").evidence)[0, 1] > 0.95


def pools(*strengths, scatter):
    """Clusters that show CLONE at these strengths, among scattered differences of this size."""
    random, track = np.random.default_rng(0), Track(genome().order, genome())
    ratios = np.log2([CLONE.get(arm, 2) / 2 for arm in genome().arm])
    expected = np.tile(1000 * random.lognormal(0, 1, len(ratios)), (len(strengths), 1))
    counts = expected * 2 ** random.normal(np.outer(strengths, ratios), scatter)
    return Clusters(np.full(len(strengths), 20), counts, expected, track)


def test_clear_evidence_of_a_small_amplitude_is_uncertain():
    clusters = pools(0, 0.2, scatter=0.1)
    assert clusters.contrasts[1].z > 20
    assert call_clusters(clusters).tolist() == [0, 2]


def test_a_weak_copy_of_a_tumours_pattern_is_uncertain():
    clusters = pools(0, 0.45, 1.2, scatter=0.3)
    assert clusters.contrasts[1].amplitude > 0.1
    assert call_clusters(clusters).tolist() == [0, 2, 1]


def test_clusters_that_share_a_faint_pattern_are_tested_together():
    clusters = pools(*[0.55] * 8, 0, 0, scatter=1.7)
    assert max(one.z for one in clusters.contrasts) < 8
    called = call_clusters(clusters) == 1
    assert called[:8].sum() >= 6 and not called[8:].any()


def test_the_order_of_cells_and_genes_changes_no_call():
    X, model = tumour()
    rows, columns = map(np.random.default_rng(0).permutation, X.shape)
    shuffled, placed = X[rows][:, columns].sorted_indices(), place_genes(genes()[columns])
    again = fit_copy_number([SampleCells("", shuffled)], placed).call_cells(shuffled, "")
    np.testing.assert_allclose(again.z, model.call_cells(X, "").z[rows], atol=0.01)


def test_doublets_are_not_taken_for_the_normal_cells():
    own, partners = cells(("epithelial", 90, CLONE)), cells(("T", 15))
    doublets = np.log2((2 ** own[:15].toarray() + 2 ** partners.toarray()) / 2)
    X = sparse.vstack([own[15:], sparse.csr_matrix(doublets)], format="csr")
    assert "diploid" not in calls(fit(X), X)


def test_selected_genes_and_empty_cells_are_not_judged():
    X, model = tumour()
    assert "only selected genes" in fit(X, whole_transcriptome=False).reason
    empty = sparse.csr_matrix((30, X.shape[1]), dtype="f4")
    assert calls(model, empty[:1]) == ["uncertain"]
    assert fit(empty).verdict == "undetermined"
    assert fit(X[[70] * 30]).verdict == "undetermined"


def test_named_normal_cells_are_diploid_and_raise_no_warning():
    X = cells(("glandular", 30), ("epithelial", 40, CLONE))
    model = fit(X, np.arange(70) < 10)
    assert calls(model, X) == ["diploid"] * 30 + ["aneuploid"] * 40
    assert not model.warnings


def test_a_tumour_named_as_normal_gets_a_warning_and_inverts_nothing():
    X, _ = tumour()
    model = fit(X, np.arange(100) >= 60)
    assert calls(model, X) == ["diploid"] * 60 + ["uncertain"] * 40
    assert model.verdict == "undetermined"
    assert "40 of the cells named as normal look aneuploid" in model.warnings[0]


def test_another_species_needs_named_normal_cells_in_some_sample():
    (X, _), other = tumour(), replace(genome(), species="")
    alone = fit_copy_number([SampleCells("", X)], other)
    assert (alone.verdict, set(calls(alone, X))) == ("undetermined", {"uncertain"})
    assert "only human and mouse" in alone.reason
    study = [SampleCells("", X, np.arange(100) < 40), SampleCells("sorted", X[60:])]
    model = fit_copy_number(study, other, named_normal=X[:40])
    assert calls(model, X) == TUMOUR_CALLS
    assert calls(model, X[60:], "sorted").count("aneuploid") >= 38


@pytest.mark.parametrize("base", [np.e, 10])
def test_the_base_of_the_logarithm_does_not_matter(base):
    X, model = tumour()
    other = sparse.csr_matrix(X / np.log2(base), dtype=float)
    refitted = fit(other)
    assert calls(refitted, other) == TUMOUR_CALLS
    amplitudes = (one.samples[""].amplitudes.max() for one in (refitted, model))
    assert next(amplitudes) == pytest.approx(next(amplitudes), rel=0.05)


def test_a_cell_is_called_alone_as_among_others_and_after_saving():
    X, model = tumour()
    stored = CopyNumber.from_dict(json.loads(json.dumps(model.to_dict(), allow_nan=False)))
    singly = [stored.call_cells(X[row], "") for row in range(0, 100, 7)]
    for together, alone in zip(model.call_cells(X, ""), zip(*singly, strict=True), strict=True):
        np.testing.assert_array_equal(together[::7], np.concatenate(alone))
    np.testing.assert_array_equal(stored.mean(DIPLOID), model.mean(DIPLOID))


@pytest.mark.parametrize("damage", [{"calls": None}, {"lineages": []}, {"z": {"zlib": ""}}])
def test_a_damaged_model_is_refused(damage, tmp_path):
    (X, found), path = tumour(), tmp_path / "reference.json"
    write_model(path, Model(pd.RangeIndex(X.shape[1]), "log", diploid_reference(found), Settings()))
    assert read_model(path).reference.copy_number.verdict == found.verdict
    stored = json.loads(path.read_text())
    stored["copy_number"]["samples"][0][1].update(damage)
    path.write_text(json.dumps(stored))
    with pytest.raises(InputError, match="not a whole saved reference"):
        read_model(path)


def test_a_study_judges_each_sample():
    study = {
        "sorted": cells(("glandular", 40, OTHER_CLONE)),
        "whole": tumour()[0],
        "healthy": cells(("T", 20), ("epithelial", 30)),
    }
    model = fit_copy_number((SampleCells(*item) for item in study.items()), genome())
    assert calls(model, study["sorted"], "sorted") == ["aneuploid"] * 40
    assert calls(model, study["whole"], "whole") == TUMOUR_CALLS
    assert "aneuploid" not in calls(model, study["healthy"], "healthy")
    assert model.samples["healthy"].verdict == "none found"
    assert "found in 2 of the 3 samples" in model.reason
    aneuploid = sparse.vstack([study["sorted"], study["whole"][60:]]).toarray()
    np.testing.assert_allclose(model.mean(ANEUPLOID), aneuploid.mean(axis=0), atol=1e-5)


def test_a_saved_model_gives_the_same_patient_the_same_calls():
    X, saved = tumour()
    again = fit(X, borrowed=saved).call_cells(X, "")
    np.testing.assert_array_equal(again, saved.call_cells(X, ""))
    few = cells(("T", 1), ("epithelial", 2, CLONE), seed=5)
    assert calls(fit(few, borrowed=saved), few) == ["diploid", "aneuploid", "aneuploid"]


@pytest.mark.parametrize("count", [2, 40])
def test_another_patients_tumour_is_not_diploid_for_lacking_the_saved_clone(count):
    X = cells(("glandular", count, OTHER_CLONE))  # by expression, the saved sample's normal kind
    called = set(calls(fit(X, borrowed=tumour()[1]), X))
    assert called == {"aneuploid"} or (count == 2 and called == {"uncertain"})


def test_a_saved_model_serves_cells_with_fewer_genes_in_another_order():
    X, saved = tumour()
    columns = np.random.default_rng(0).permutation(X.shape[1])[:4000]
    new, placed = X[58:62][:, columns], place_genes(pd.Index(genome().symbol[columns]))
    model = fit_copy_number([SampleCells("", new)], placed, borrowed=saved.on_genes(columns))
    assert calls(model, new) == TUMOUR_CALLS[58:62]
