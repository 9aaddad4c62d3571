import numpy as np
import pytest
from sklearn.manifold import TSNE
from sklearn.metrics import adjusted_rand_score

from tests.matrices import populations
from workflow_lib._base.errors import InputError
from workflow_lib._paper.baselines import (
    MOST_WARD_CELLS,
    tsne_map,
    ward_clusters,
)


def test_the_map_is_scikit_learns_default():
    X, _ = populations(60)
    default = TSNE(random_state=0).fit_transform(X.toarray())
    np.testing.assert_array_equal(tsne_map(X, seed=0), default)


@pytest.mark.parametrize("cells", [20, 100])
def test_ward_on_the_map_finds_the_populations(cells):
    X, truth = populations(cells)
    assert adjusted_rand_score(truth, ward_clusters(tsne_map(X, seed=0))) == 1


def test_ward_refuses_more_cells_than_fit_in_memory():
    with pytest.raises(InputError, match="25,001"):
        ward_clusters(np.zeros((MOST_WARD_CELLS + 1, 2)))
