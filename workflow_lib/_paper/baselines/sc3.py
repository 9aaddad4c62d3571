"""SC3, single-cell consensus clustering (Kiselev et al. 2017)."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform
from sklearn.svm import SVC
from sklearn.utils import gen_batches

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr, Floats, Ints, Mask
from workflow_lib._method.gene_sums import gene_sums
from workflow_lib._paper.baselines.checks import require_variation
from workflow_lib._paper.baselines.kmeans import best_kmeans
from workflow_lib._paper.baselines.products import cross_products, inner_products
from workflow_lib._paper.baselines.sc3_embeddings import (
    cell_distances,
    laplacian_embedding,
    pca_embedding,
)
from workflow_lib._paper.baselines.threads import map_in_threads
from workflow_lib._paper.gene_moments import gene_moments

_MOST_DIMENSION_COUNTS = 15
_FEWEST_GENES = 2  # for a correlation between cells
_FLOAT32_ABOVE = 1000
_PREDICTED_AT_ONCE = 3072


def sc3(X: Csr, *, clusters: int = 2, svm_above: int = 5000, seed: int) -> Ints:
    """Cluster the cells. Beyond ``svm_above``, a random sample is clustered and labels the rest."""
    rng = np.random.default_rng(seed)
    sampled = sample_cells(X.shape[0], svm_above, rng)
    if not 1 <= clusters < sampled.sum():
        raise InputError(
            f"SC3 cannot make {clusters} clusters of {sampled.sum()} cells. "
            "Give more cells, or ask for another number of clusters."
        )
    genes = informative_genes(X)
    if genes.sum() < _FEWEST_GENES:
        raise InputError(
            f"SC3 needs {_FEWEST_GENES} genes that are zero in between 10% and 90% of cells, and "
            f"there are {genes.sum()}. Give more genes, with their zeros not imputed."
        )
    # A small matrix costs little, and may have a low rank that float32's rounding would hide.
    precision = np.float32 if min(sampled.sum(), genes.sum()) > _FLOAT32_ABOVE else np.float64
    sample = X[sampled][:, genes].astype(precision, copy=False)
    require_variation(sample)

    labels = np.zeros(X.shape[0], dtype=int)
    labels[sampled] = consensus_clusters(_kmeans_runs(sample, clusters, rng), clusters)
    rest = np.flatnonzero(~sampled)
    if len(rest) and labels.any():
        scaling = _svm_scaling(sample)
        sample.data *= scaling[sample.indices]
        svm = SVC(kernel="precomputed").fit(inner_products(sample), labels[sampled])
        for batch in gen_batches(len(rest), _PREDICTED_AT_ONCE):
            cells = X[rest[batch]][:, genes].astype(precision, copy=False)
            cells.data *= scaling[cells.indices]
            products = np.zeros((cells.shape[0], sample.shape[0]))  # the other cells weigh nothing
            products[:, svm.support_] = cross_products(cells, sample[svm.support_])
            labels[rest[batch]] = svm.predict(products)
    return labels


def sample_cells(cells: int, most: int, rng: np.random.Generator) -> Mask:
    return rng.permutation(cells) < most


def informative_genes(X: Csr) -> Mask:
    """The genes that are zero in strictly between 10% and 90% of cells."""
    cells, detected = X.shape[0], gene_sums(X).detected
    return (10 * detected > cells) & (10 * detected < 9 * cells)


def dimension_counts(cells: int, rng: np.random.Generator) -> Ints:
    """How many eigenvectors each k-means run gets: 4% to 7% of the number of cells, rising."""
    counts = np.arange(max(4 * cells // 100, 1), -(-7 * cells // 100) + 1)
    return np.sort(rng.permutation(counts)[:_MOST_DIMENSION_COUNTS])


def kmeans_starts(cells: int) -> int:
    return 1000 if cells <= 2000 else 50


def consensus_clusters(runs: Sequence[Ints], clusters: int) -> Ints:
    """Complete linkage on the rows of the matrix that counts how often two cells are together."""
    # That matrix is M M' for the narrow 0/1 matrix M of memberships, so its rows' inner products
    # are M (M' M) M'. They are whole numbers, and so exact.
    members = np.hstack([np.eye(clusters)[labels] for labels in runs])
    squared = members @ (members.T @ members) @ members.T
    lengths = squared.diagonal().copy()
    squared *= -2
    squared += lengths
    squared += lengths[:, None]
    pairs = squareform(squared, checks=False)
    tree = hierarchy.linkage(np.sqrt(pairs, out=pairs), "complete")
    return hierarchy.fcluster(tree, clusters, "maxclust") - 1


def _svm_scaling(X: Csr) -> Floats:
    """SC3 calls e1071's SVM, which standardises every gene, or none if any is constant.

    Centring would only move the intercept, and is left out.
    """
    deviation = np.sqrt(gene_moments(X)[1])
    factors = 1 / deviation if deviation.all() else np.ones(X.shape[1])
    return factors.astype(X.dtype)


def _kmeans_runs(X: Csr, clusters: int, rng: np.random.Generator) -> list[Ints]:
    counts = dimension_counts(X.shape[0], rng)
    pairs = product(cell_distances(X), (laplacian_embedding, pca_embedding))
    embeddings = map_in_threads(lambda pair: pair[1](pair[0], counts[-1]), pairs)
    inputs = [vectors[:, :count] for vectors in embeddings for count in counts]
    starts = kmeans_starts(X.shape[0])
    return map_in_threads(
        lambda run: best_kmeans(run[0], clusters, starts, run[1]),
        zip(inputs, rng.spawn(len(inputs)), strict=True),
    )
