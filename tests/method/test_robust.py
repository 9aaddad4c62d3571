import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse
from sklearn.metrics import f1_score, roc_auc_score
from threadpoolctl import threadpool_limits

from tests import real_data
from workflow_lib import scegmm
from workflow_lib._base.errors import InputError
from workflow_lib._method.robust import Search, Split, _correlations, _doubt


def robust(X):
    return scegmm(X, method="robust")


def doubts_orientation(result):
    return any("opposite orientation" in warning for warning in result.warnings)


def populations(sizes, depths, genes=1_500, seed=0):
    """Log counts of cell types with their own programs, and each cell's type."""
    random = np.random.default_rng(seed)
    programs = np.exp(random.normal(0, 1.5, genes) + random.normal(0, 1, (len(sizes), genes)))
    programs /= programs.sum(axis=1, keepdims=True)
    kind = np.repeat(np.arange(len(sizes)), sizes)
    depth = np.array(depths)[kind] * random.lognormal(0, 0.2, len(kind))
    counts = random.poisson(programs[kind] * depth[:, None])
    return np.log2(1 + 1e4 * counts / counts.sum(axis=1, keepdims=True)), kind


@pytest.mark.parametrize("name", [*real_data.TUMOURS, "demo_tumour"])
def test_ranks_a_whole_tumour_without_doubt(name):
    result = robust(real_data.logged(name))
    assert roc_auc_score(real_data.malignant(name), result.score) >= 0.97
    assert not doubts_orientation(result)


@pytest.mark.parametrize("name", ["oligodendroglioma", "breast", "demo_tumour"])
def test_classifies_a_tumour_with_a_malignant_majority(name):
    assert f1_score(real_data.malignant(name), robust(real_data.logged(name)).labels) >= 0.97


def test_classifies_melanoma_despite_its_varied_normal_cells():
    labels = robust(real_data.logged("melanoma")).labels
    assert f1_score(real_data.malignant("melanoma"), labels) >= 0.88


@pytest.mark.parametrize("share", [0.1, 0.2, 0.5, 0.8, 0.9])
@pytest.mark.parametrize("name", real_data.TUMOURS)
def test_resamples_are_ranked_well_and_never_silently_inverted(name, share):
    X = sparse.csr_matrix(real_data.logged(name).to_numpy())
    malignant = real_data.malignant(name)
    counts = {True: round(150 * share), False: round(150 * (1 - share))}
    aucs = []
    for seed in range(10):
        random = np.random.default_rng(seed)
        rows = np.concatenate(
            [random.choice(np.flatnonzero(malignant == label), n) for label, n in counts.items()]
        )
        result = robust(X[rows])
        aucs.append(roc_auc_score(malignant[rows], result.score))
        assert aucs[-1] > 0.5 or doubts_orientation(result)
    assert np.sum(np.array(aucs) >= 0.95) >= 9


@pytest.mark.parametrize("sizes", [(180, 20), (20, 180), (1_470, 30), (30, 1_470)])
def test_the_profiles_are_the_means_of_the_two_populations(sizes):
    X, kind = populations(sizes, [600, 2_400])
    reference = robust(X)._model.reference
    np.testing.assert_allclose(reference.profile, X[kind == 0].mean(axis=0))
    np.testing.assert_allclose(reference.contrast, X[kind == 1].mean(axis=0))
    assert (reference.origin, reference.cell_count) == ("robust", sizes[0])


def test_several_normal_types_stay_together_against_several_clones():
    X, kind = populations([80, 40, 30, 50, 40, 30], [600, 700, 800, 2_000, 2_400, 2_800])
    np.testing.assert_array_equal(robust(X).labels, kind >= 3)


def test_copies_of_a_cell_do_not_change_the_reference():
    X, _ = populations([40, 40], [600, 2_400])
    with_copies = np.vstack([X, np.repeat(X[:1], 2_000, axis=0)])
    np.testing.assert_allclose(robust(with_copies).reference, robust(X).reference)


@pytest.mark.parametrize("sizes", [(150,), (75, 75), (149, 1)])
def test_doubts_where_no_population_is_the_more_disordered(sizes):
    X, _ = populations(sizes, [1_000] * len(sizes))
    if len(sizes) == 2:  # the same values in other genes
        X[sizes[0] :] = np.roll(X[: sizes[1]], 1, axis=1)
    assert doubts_orientation(robust(X))


def test_doubts_alike_groups_and_a_strong_rival_that_reverses_them():
    rows = np.arange(90)

    def doubt(*splits):
        return _doubt(Search(rows, sparse.eye(90, format="csr"), rows / 10, list(splits)))

    best = Split(rows >= 60, correlation=0.5, merit=1)
    reversing, agreeing = (rows >= 30) & (rows < 60), rows >= 30
    assert doubt(best, Split(agreeing, 0.5, 0.9), Split(reversing, 0.5, 0.1)) is None
    assert "90% as good" in doubt(best, Split(reversing, 0.5, 0.9))
    assert "correlate at 0.95" in doubt(Split(best.high, 0.95, 1))


@pytest.mark.parametrize("sizes", [(60, 40), (700, 500)])
def test_storage_and_threads_do_not_change_the_result(sizes):
    X, _ = populations(sizes, [600, 2_400])
    with_stored_zeros = sparse.csr_matrix(X + 1)
    with_stored_zeros.data = X.ravel().copy()
    expected = robust(X)
    threads = numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        with threadpool_limits(1):
            results = [robust(with_stored_zeros), robust(sparse.csc_matrix(X))]
    finally:
        numba.set_num_threads(threads)
    for result in results:
        np.testing.assert_array_equal(result.score, expected.score)
        assert result.warnings == expected.warnings


@given(
    arrays(
        float,
        st.tuples(st.integers(4, 30), st.integers(1, 8)),
        elements=st.sampled_from([0, 0, 0.5, 1, 7, -3, 1e-300, 1e200]),
    ),
    st.sampled_from(["paper", "robust"]),
)
@pytest.mark.filterwarnings("ignore:The values:UserWarning")
def test_odd_input_gives_finite_scores_or_a_plain_refusal(X, method):
    try:
        result = scegmm(X, method=method)
    except InputError as error:
        assert "identical" in str(error)
    else:
        assert np.isfinite(result.score).all()
        assert not any("nan" in warning.split() for warning in result.warnings)


@pytest.mark.parametrize("unseen", [0, 1, 300])
def test_genes_that_no_cell_has_still_count_in_the_correlations(unseen):
    values = np.random.default_rng(0).poisson(2, (9, 40 + unseen)).astype(float)
    values[:, :unseen] = 0
    cells = sparse.csr_matrix(values)
    np.testing.assert_allclose(_correlations(cells), np.corrcoef(values) - np.eye(9), atol=1e-6)
