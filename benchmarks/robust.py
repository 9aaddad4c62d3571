"""The robust method's time against the paper's, and its growth with the number of cells."""

from functools import partial

from scipy import sparse

from benchmarks.common import best_seconds, log_matrix
from workflow_lib import rcsa, scegmm

REPEATS = 3
COPIES = (2, 4, 8)


def main() -> None:
    X = log_matrix()
    robust = best_seconds(partial(scegmm, X, method="robust"), REPEATS)
    print(f"{X.shape[0]:,} cells x {X.shape[1]:,} genes: the robust scEGMM takes {robust:.2f} s")
    baselines = {
        "the paper's scEGMM": best_seconds(partial(scegmm, X), REPEATS),
        "RCSA alone": best_seconds(partial(rcsa, X), REPEATS),
    }
    for name, seconds in baselines.items():
        print(f"  {robust / seconds:.1f} times {name} ({seconds:.2f} s)")

    print("Growth (linear cost takes at most as many times as long as there are times the cells):")
    for copies in COPIES:
        larger = sparse.vstack([X] * copies, format="csr")
        seconds = best_seconds(partial(scegmm, larger, method="robust"), REPEATS)
        print(f"  {copies} times the cells: {seconds / robust:.1f} times as long ({seconds:.2f} s)")


if __name__ == "__main__":
    main()
