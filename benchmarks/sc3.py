"""SC3 against a plain SciPy and scikit-learn version of the same steps, on two populations."""

import argparse
import time
from collections.abc import Callable

from sklearn.metrics import adjusted_rand_score

from benchmarks.common import HNSCC_CELLS, HNSCC_GENES, in_fresh_process, log_matrix
from benchmarks.sc3_plain import plain_sc3
from workflow_lib._base.types import Ints
from workflow_lib._paper.baselines.sc3 import sc3

LEAST_RATIO = 3
MOST_GB = 6


def cluster(method: Callable[..., Ints], cells: int, svm_above: int) -> tuple[Ints, float]:
    """The labels and the seconds taken, simulation excluded."""
    X = log_matrix(cells)
    start = time.perf_counter()
    labels = method(X, svm_above=svm_above, seed=0)
    return labels, time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=HNSCC_CELLS)
    parser.add_argument("--svm-above", type=int, default=5000, help="most cells to cluster")
    parser.add_argument("--skip-plain", action="store_true", help="time only the quick version")
    options = parser.parse_args()

    def report(name: str, method: Callable[..., Ints]) -> tuple[Ints, float]:
        run = in_fresh_process(cluster, method, options.cells, options.svm_above)
        print(f"{name:6}{run.value[1]:8.1f} s{run.peak_gb:6.1f} GB", flush=True)
        return run.value

    print(f"{options.cells:,} cells x {HNSCC_GENES:,} genes, 20% non-zero")
    labels, seconds = report("sc3", sc3)
    if not options.skip_plain:
        plain_labels, plain_seconds = report("plain", plain_sc3)
        print(f"{plain_seconds / seconds:.1f} times as fast as the plain version")
        print(
            f"Adjusted Rand index between the two: {adjusted_rand_score(labels, plain_labels):.4f}"
        )
    print(f"Targets at {HNSCC_CELLS:,} cells: {LEAST_RATIO} times, index 1, under {MOST_GB} GB")


if __name__ == "__main__":
    main()
