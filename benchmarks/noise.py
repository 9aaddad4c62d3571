"""The whole noise sweep of Fig. 2h, against its kernel calls alone."""

import numpy as np

from benchmarks.common import best_seconds, log_matrix
from workflow_lib._method.entropy import scentropy
from workflow_lib._method.matrix import weighted_mean
from workflow_lib._method.settings import Settings
from workflow_lib._paper.panels.noise import noise_tables

DRAWS = 10


def main() -> None:
    X = log_matrix()
    positive = np.arange(X.shape[0]) < 0.4 * X.shape[0]
    reference = weighted_mean(X, ~positive)
    random = np.random.default_rng(0)
    noisy = [random.normal(reference, sigma / 10) for sigma in [0, *list(range(1, 51)) * DRAWS]]
    calls = best_seconds(lambda: [scentropy(X, each) for each in noisy], 2)
    sweep = best_seconds(
        lambda: noise_tables(X, positive, reference, Settings(), largest=5, step=0.1, draws=DRAWS),
        2,
    )
    print(
        f"sweep {sweep:.1f} s, {len(noisy)} kernel calls {calls:.1f} s: {sweep / calls:.2f} times"
    )


if __name__ == "__main__":
    main()
