"""The entropy kernel and whole scEGMM, against a histogram a cell and a sparse product."""

import numpy as np

from benchmarks.common import best_seconds, log_matrix
from workflow_lib import rcsa, scegmm, scentropy
from workflow_lib._base.threads import thread_count
from workflow_lib._base.types import Floats

EDGES = np.arange(-100.005, 100.01, 0.01)


def by_histograms(dense: Floats, reference: Floats) -> Floats:
    """The authors' approach: numpy.histogram with explicit edges, for each cell."""
    entropies = []
    for cell in dense:
        counts = np.histogram(cell - reference, EDGES)[0]
        shares = counts[counts > 0] / counts.sum()
        entropies.append(-np.sum(shares * np.log(shares)))
    return np.array(entropies)


def main() -> None:
    X = log_matrix()
    dense = X.toarray()
    reference = dense.mean(axis=0, dtype=float)
    vector = reference.astype(X.dtype)  # a mixed product would convert the whole matrix
    gap = np.abs(scentropy(X, reference) - by_histograms(dense, reference)).max()
    print(f"{X.shape[0]:,} x {X.shape[1]:,}, {X.nnz / dense.size:.0%} non-zero")
    print(f"{thread_count()} threads; largest difference from the histograms: {gap:.1e} nats")

    baseline = best_seconds(lambda: by_histograms(dense, reference), 3)
    product = best_seconds(lambda: X @ vector, 100)
    kernel = best_seconds(lambda: scentropy(X, reference), 100)
    print(
        f"histograms {baseline:.2f} s, product {product * 1e3:.0f} ms, kernel {kernel * 1e3:.0f} ms"
    )
    print(f"kernel: {baseline / kernel:.0f} times as fast as the histograms")
    print(f"kernel: {kernel / product:.2f} times one sparse product")

    passes = rcsa(X).iterations + 1
    whole = best_seconds(lambda: scegmm(X), 3)
    print(
        f"scEGMM with its warnings: {whole:.2f} s, {baseline / whole:.1f} times as fast as one "
        f"pass of histograms, and {passes * baseline / whole:.0f} times the {passes} that it needs"
    )


if __name__ == "__main__":
    main()
