"""The t-SNE map, and the baseline that cuts it by Ward's method."""

from threading import Lock

import numpy as np
from scipy import sparse
from sklearn.cluster import AgglomerativeClustering
from sklearn.manifold import TSNE
from threadpoolctl import threadpool_limits

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._method.matrix import with_values
from workflow_lib._method.value_kernels import row_totals
from workflow_lib._paper.baselines.checks import require_distinct
from workflow_lib._paper.baselines.pca import principal_components
from workflow_lib._paper.baselines.products import visit_products
from workflow_lib._paper.baselines.tsne_descent import AllPairsTSNE

MOST_WARD_CELLS = 25_000  # two copies of the distances between them take 5 GB
_PERPLEXITY = 30
_START_SPREAD = 1e-4
_FEWEST_CELLS = 4
_ALL_PAIRS_ABOVE = 1000  # fewer cells take the tree less time than compiling the loop would


def tsne_map(X: Csr, *, seed: int) -> Floats:
    """Cells x 2: scikit-learn's default t-SNE, given its neighbours and PCA start ready made."""
    cells = X.shape[0]
    if cells < _FEWEST_CELLS:
        raise InputError(f"t-SNE needs at least {_FEWEST_CELLS} cells, and there are {cells}.")
    perplexity = _PERPLEXITY if cells > _PERPLEXITY else (cells - 1) / 3
    start = principal_components(X, 2, seed=seed).astype(np.float32)
    start *= _START_SPREAD / start[:, 0].std()
    # scikit-learn wants 3 x perplexity + 1 neighbours, and the cell itself.
    graph = neighbour_graph(X, min(cells, int(3 * perplexity) + 2))
    method = AllPairsTSNE if cells > _ALL_PAIRS_ABOVE else TSNE
    tsne = method(perplexity=perplexity, metric="precomputed", init=start, random_state=seed)
    with threadpool_limits(1):  # the descent would magnify rounding that varies with threads
        return tsne.fit_transform(graph)


def ward_clusters(points: Floats, *, clusters: int = 2) -> Ints:
    """Cut the tree of Ward's linkage into ``clusters``."""
    if not 2 <= len(points) <= MOST_WARD_CELLS:
        raise InputError(
            f"Ward clustering takes 2 to {MOST_WARD_CELLS:,} cells, and there are {len(points):,}."
        )
    require_distinct(points, clusters)
    return AgglomerativeClustering(clusters, linkage="ward").fit_predict(points)


def neighbour_graph(X: Csr, count: int) -> Csr:
    """Euclidean distances to each cell's ``count`` nearest, rising from the cell itself."""
    cells = X.shape[0]
    squares = row_totals(with_values(X, X.data**2))
    # Complex numbers sort by real part, then imaginary. With the squared distance in one and the
    # cell in the other, ties fall the same way in whatever order the tiles arrive.
    nearest = np.full((cells, count), np.inf, dtype=complex)
    lock = Lock()

    def keep_nearest(rows: slice, columns: slice, products: Floats) -> None:
        squared = np.maximum(squares[rows, None] + squares[columns] - 2 * products, 0)
        if rows == columns:
            np.fill_diagonal(squared, -1)  # ahead of any duplicate
        candidates = squared + 1j * np.arange(columns.start, columns.stop)
        with lock:
            nearest[rows] = np.partition(np.hstack([nearest[rows], candidates]), count)[:, :count]

    visit_products(X, keep_nearest)
    ordered = np.sort(nearest).ravel()
    distances = np.sqrt(np.maximum(ordered.real, 0))
    row_starts = np.arange(cells + 1) * count
    return sparse.csr_matrix((distances, ordered.imag.astype(int), row_starts), (cells, cells))
