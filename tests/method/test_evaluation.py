import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import precision_recall_fscore_support, roc_auc_score

from tests.matrices import csr
from workflow_lib._method.inference import Confusion, auc, best_mapping
from workflow_lib._paper.methods import shannon_entropy


@given(st.lists(st.integers(0, 4), min_size=10, max_size=10))
def test_measures_are_scikit_learns(scores):
    scores, positive = np.array(scores), np.arange(10) < 4
    expected = precision_recall_fscore_support(
        positive, scores > 2, average="binary", zero_division=0
    )
    found = Confusion.of(scores > 2, positive).measures()
    assert [found["precision"], found["recall"], found["f_score"]] == pytest.approx(expected[:3])
    assert auc(scores, positive) == pytest.approx(roc_auc_score(positive, scores))


def test_the_interval_of_recall_is_near_the_binomial_one():
    interval = Confusion(800, 50, 200, 900).intervals(draws=5000, seed=0)
    half = 1.96 * np.sqrt(0.8 * 0.2 / 1000)
    found = [interval["recall_low"], interval["recall_high"]]
    assert found == pytest.approx([0.8 - half, 0.8 + half], abs=0.002)


@pytest.mark.parametrize(
    ("clusters", "called"),
    [([0, 0, 1, 1, 1], [1, 1, 0, 0, 0]), ([5, 7, 7, 7, 9], [1, 0, 0, 0, 0]), ([0] * 5, [0] * 5)],
)
def test_clusters_get_their_best_mapping(clusters, called):
    assert best_mapping(np.array(clusters), np.arange(5) < 2).tolist() == called


def test_the_shannon_control_uses_unlogged_shares():
    X = csr(np.log2(1 + np.array([[7, 7, 7, 7], [2, 1, 1, 0], [0, 0, 0, 0]])))
    assert shannon_entropy(X) == pytest.approx([np.log(4), 1.5 * np.log(2), 0])
