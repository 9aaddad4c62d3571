"""SC3-style consensus clustering: the steps of Kiselev et al. 2017."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np
from scipy import linalg, stats
from scipy.cluster import hierarchy
from sklearn.metrics.pairwise import cosine_distances
from sklearn.preprocessing import normalize
from sklearn.svm import SVC

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr, Floats, Ints, Mask
from workflow_lib._paper.baselines import require_variation

_MOST_DIMENSION_COUNTS, _MOST_STEPS = 15, 300
_FEWEST_GENES = 2  # for a correlation between cells
_FLOAT32_ABOVE = 1000
_ROUNDING = 1e-12


def sc3(
    X: Csr,
    *,
    clusters: int = 2,
    svm_above: int = 5000,
    starts: int | Literal["auto"] = "auto",
    seed: int,
) -> Ints:
    """Cluster the cells. Beyond ``svm_above``, a random sample is clustered and labels the rest."""
    rng = np.random.default_rng(seed)
    sampled, genes = rng.permutation(X.shape[0]) < svm_above, informative_genes(X)
    if not 1 <= clusters < sampled.sum():
        raise InputError(
            f"SC3 cannot make {clusters} clusters of {sampled.sum()} cells. "
            "Give more cells, or ask for another number of clusters."
        )
    if genes.sum() < _FEWEST_GENES:
        raise InputError(
            f"SC3 needs {_FEWEST_GENES} genes that are zero in between 10% and 90% of cells, and "
            f"there are {genes.sum()}. Give more genes, with their zeros not imputed."
        )
    require_variation(X[sampled][:, genes])
    # A small matrix costs little, and may have a low rank that float32's rounding would hide.
    precision = np.float32 if min(sampled.sum(), genes.sum()) > _FLOAT32_ABOVE else np.float64
    sample, rest = (X[cells][:, genes].astype(precision).toarray() for cells in (sampled, ~sampled))
    if starts == "auto":
        starts = 1000 if len(sample) <= 2000 else 50

    labels = np.zeros(X.shape[0], dtype=int)
    labels[sampled] = consensus_clusters([*kmeans_runs(sample, clusters, starts, rng)], clusters)
    if len(rest) and labels.any():
        labels[~sampled] = svm_labels(sample, labels[sampled], rest)
    return labels


def informative_genes(X: Csr) -> Mask:
    """The genes that are zero in strictly between 10% and 90% of cells."""
    cells, detected = X.shape[0], (X != 0).getnnz(axis=0)
    return (10 * detected > cells) & (10 * detected < 9 * cells)


def kmeans_runs(X: Floats, clusters: int, starts: int, rng: np.random.Generator) -> Iterator[Ints]:
    """The labels from k-means for each distance, each embedding and each number of dimensions."""
    counts = dimension_counts(len(X), rng)
    for distances in cell_distances(X):
        for embedding in (pca_embedding, laplacian_embedding):
            vectors = embedding(distances, counts[-1])
            for count in counts:
                points = vectors[:, :count] - vectors[:, :count].mean(axis=0)
                distinct = np.unique(points.round(6), axis=0)
                drawn = rng.random((starts, len(distinct))).argsort(axis=1)[:, :clusters]
                yield best_kmeans(points, distinct[drawn])


def best_kmeans(points: Floats, centres: Floats) -> Ints:
    """Run Lloyd's k-means from each start (starts x clusters x dimensions), and keep the best.

    All starts take each step together. scikit-learn runs them in turn, many times as slowly.
    """
    labels, active = np.full((len(centres), len(points)), -1, np.int16), np.arange(len(centres))
    sizes = np.zeros(centres.shape[:2], points.dtype)
    clusters = np.arange(centres.shape[1], dtype=np.int16)[:, None]
    for _ in range(_MOST_STEPS):
        closeness = np.tensordot(centres[active], points, (2, 1))
        closeness -= np.sum(centres[active] ** 2, axis=2, keepdims=True) / 2
        is_nearest = closeness == closeness.max(axis=1, keepdims=True)
        nearest = (is_nearest * clusters).max(axis=1)  # argmax is far slower on a middle axis.
        has_moved = (nearest != labels[active]).any(axis=1)
        labels[active], active = nearest, active[has_moved]
        if not len(active):
            break
        members = (labels[active, None] == clusters).astype(points.dtype)
        sizes[active] = members.sum(axis=2)
        centres[active] = np.tensordot(members, points, 1) / sizes[active, :, None].clip(1)
    return labels[np.einsum("sc,scd->s", sizes, centres**2).argmax()]


def dimension_counts(cells: int, rng: np.random.Generator) -> Ints:
    """How many eigenvectors each k-means run gets: 4% to 7% of the number of cells, rising."""
    counts = np.arange(max(4 * cells // 100, 1), -(-7 * cells // 100) + 1)
    return np.sort(rng.permutation(counts)[:_MOST_DIMENSION_COUNTS])


def cell_distances(X: Floats) -> Iterator[Floats]:
    """Euclidean, 1 - Pearson and 1 - Spearman. A cell whose genes are all equal has r = 0."""
    products = X @ X.T  # scikit-learn's distances would take twice as long, in double precision.
    yield np.sqrt((products.diagonal() + products.diagonal()[:, None] - 2 * products).clip(0))
    ranks = np.array([stats.rankdata(cell).astype(X.dtype) for cell in X])
    for values in (X, ranks):
        distances = cosine_distances(values - values.mean(axis=1, keepdims=True))
        distances[distances < _ROUNDING] = 0
        yield distances


def pca_embedding(distances: Floats, count: int) -> Floats:
    """The leading right singular vectors of the column-standardised distances."""
    standardised = normalize(distances - distances.mean(axis=0), axis=0)
    return _leading_eigenvectors(standardised.T @ standardised, count)


def laplacian_embedding(distances: Floats, count: int) -> Floats:
    """The eigenvectors of the normalised Laplacian I - A by rising eigenvalue: A's leading ones."""
    affinity = np.exp(-distances / max(distances.max(), _ROUNDING))
    scale = affinity.sum(axis=1) ** -0.5
    return _leading_eigenvectors(affinity * scale * scale[:, None], count)


def consensus_clusters(runs: Sequence[Ints], clusters: int) -> Ints:
    """Complete linkage on the rows of the matrix that counts how often two cells are together."""
    members = np.hstack([np.eye(clusters)[labels] for labels in runs])
    # That matrix is members @ members.T. These few columns have the same distances between rows.
    rows = members @ linalg.qr(members, mode="economic")[1].T
    return hierarchy.fclusterdata(rows, clusters, "maxclust", method="complete") - 1


def svm_labels(sample: Floats, labels: Ints, rest: Floats) -> Ints:
    """SC3 calls e1071's linear SVM, which standardises every gene, or none if any is constant."""
    if np.ptp(sample, axis=0).all():
        mean, deviation = sample.mean(axis=0), sample.std(axis=0, ddof=1)
        sample, rest = (sample - mean) / deviation, (rest - mean) / deviation
    # NumPy computes the linear kernel many times as fast as libsvm does.
    return SVC(kernel="precomputed").fit(sample @ sample.T, labels).predict(rest @ sample.T)


def _leading_eigenvectors(matrix: Floats, count: int) -> Floats:
    """By falling eigenvalue. Those beyond the matrix's rank are only rounding error, and get 0."""
    largest = len(matrix) - count, len(matrix) - 1
    values, vectors = linalg.eigh(matrix, lower=False, subset_by_index=largest)
    vectors[:, values <= _ROUNDING * values[-1]] = 0
    return vectors[:, ::-1]
