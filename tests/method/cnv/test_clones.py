import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from tests.karyotypes import CLONE, cells, fit, genes, genome
from workflow_lib._method.cnv.bins import excess
from workflow_lib._method.cnv.clones import NO_CLONE, fit_clones
from workflow_lib._method.cnv.clusters import as_counts
from workflow_lib._method.cnv.model import CopyNumber
from workflow_lib._method.cnv.segments import gains, segmented
from workflow_lib._read.genome import place_genes

SUBCLONE = CLONE | {"4p": 1, "4q": 1}
TWO_CLONES = ("epithelial", 60, CLONE), ("epithelial", 25, SUBCLONE)


def assigned(X, placed=None):
    clones = fit_clones(X, np.zeros(X.shape[1]), placed or genome())
    return clones.assign(X, np.full(X.shape[0], True)).tolist()


def test_clones_follow_copy_number_and_not_cell_type():
    kinds = "epithelial", "glandular"
    X = cells(*[(kind, *clone) for clone in [(35, CLONE), (20, SUBCLONE)] for kind in kinds])
    assert np.mean(assigned(X) == np.repeat([0, 1], [70, 40])) > 0.97


def test_an_ancestor_is_a_clone_but_a_weak_copy_is_not():
    diluted = {arm: (copies + 2) / 2 for arm, copies in CLONE.items()}
    assert assigned(cells(("epithelial", 50, CLONE), ("epithelial", 30, {"1q": 3, "3p": 1}))) == (
        [0] * 50 + [1] * 30
    )
    found = np.array(assigned(cells(("epithelial", 50, CLONE), ("epithelial", 30, diluted))))
    assert set(found) == {0, NO_CLONE}
    assert np.mean(found == np.repeat([0, NO_CLONE], [50, 30])) > 0.9


def test_a_change_in_the_proposing_genes_alone_makes_no_clone():
    X = cells(("epithelial", 80, CLONE))
    columns = fit_clones(X, np.zeros(X.shape[1]), genome()).columns(genome())[::2]
    values = X.toarray()
    values[:30, columns[genome().chromosome[columns] == "2"]] *= 1.25
    assert set(assigned(sparse.csr_matrix(values))) == {0}


def test_the_order_of_cells_and_genes_does_not_matter():
    X, random = cells(*TWO_CLONES), np.random.default_rng(0)
    rows, columns = (random.permutation(size) for size in X.shape)
    shuffled = assigned(X[rows][:, columns].sorted_indices(), place_genes(genes()[columns]))
    assert shuffled == np.take(assigned(X), rows).tolist()


def test_a_saved_model_gives_a_single_cell_its_clone_even_with_fewer_genes():
    X = cells(("T", 20), *TWO_CLONES)
    saved = CopyNumber.from_dict(json.loads(json.dumps(fit(X).to_dict())))
    kept = np.flatnonzero(np.arange(X.shape[1]) % 10)
    model = saved.on_genes(kept)
    found = [model.call_cells(X[row][:, kept], "").clone.item() for row in (0, 20, 104)]
    assert found == [NO_CLONE, 0, 1]


def test_another_species_is_compared_with_its_normal_cells():
    normal = np.asarray(as_counts(cells(("epithelial", 40), seed=1)).sum(axis=0)).ravel()
    other = replace(genome(), species="")
    clones = fit_clones(cells(*TWO_CLONES), normal, other).with_segments(other)
    on_4q = (genome().arm == "4q") & (clones.bins >= 0)
    assert clones.steps[:, on_4q].mean(axis=1) == pytest.approx([0, -1], abs=0.2)


def test_a_change_inside_an_arm_is_a_segment_of_its_own():
    columns = genome().order[genome().arm[genome().order] == "1p"]
    truth = np.where((np.arange(len(columns)) >= 100) & (np.arange(len(columns)) < 160), -1, 0)
    steps = segmented(
        truth + np.random.default_rng(0).normal(0, 0.5, len(truth)), columns, genome()
    )
    assert np.flatnonzero(np.diff(steps)) + 1 == pytest.approx([100, 160], abs=3)


@pytest.mark.parametrize(
    ("gained", "named"), [(["19p", "19q"], []), (["19q"], ["19q"]), (["18p", "18q"], ["18"])]
)
def test_an_arm_of_chromosome_19_is_named_only_if_it_differs_from_the_other(gained, named):
    arms = genome().arm[genome().order]
    steps = 0.6 * np.isin(arms, gained)[None]
    assert gains(steps, steps, arms) == [(named, [])]


def test_the_compiled_sums_equal_dense_ones():
    values = np.random.default_rng(0).uniform(0, 6, (4, 30))
    capped = values.clip(max=4)[:, :20].reshape(4, 2, 10).sum(axis=2)
    found = excess(sparse.csr_matrix(values), np.ones(30), np.int32([0, 1, -1]).repeat(10), 2)
    np.testing.assert_allclose(found, 20 * capped / capped.sum(axis=1)[:, None] - 10, atol=1e-4)


def test_a_gain_is_private_only_if_no_other_clone_has_it():
    arms = genome().arm[genome().order]
    steps = 0.6 * np.array(
        [np.isin(arms, own) for own in (["1q"], ["1q", "3q"], ["1q", "3q", "8q"])]
    )
    assert gains(steps, steps, arms) == [(["1q"], []), (["1q", "3q"], []), (["1q", "3q"], ["8q"])]
