"""The whole noise sweep of Fig. 2h, against its kernel calls alone."""

import numpy as np
import pandas as pd

from benchmarks.common import best_seconds, log_matrix
from workflow_lib._data.dataset import Dataset, RowsInMemory
from workflow_lib._method.entropy import scentropy
from workflow_lib._method.matrix import weighted_mean
from workflow_lib._method.settings import Settings
from workflow_lib._paper.panels.labelled import labelled_cells
from workflow_lib._paper.panels.sweeps import noise_levels, noise_tables, noisy_entropies

DRAWS = 10
LABELS = {"column": "kind", "positive": ["second"], "negative": ["first"]}


def main() -> None:
    X, levels = log_matrix(), noise_levels(5, 0.1)
    positive = np.arange(X.shape[0]) < 0.4 * X.shape[0]
    obs = pd.DataFrame({"kind": np.where(positive, "second", "first")}).rename(index=str)
    dataset = Dataset(RowsInMemory(X), obs, pd.RangeIndex(X.shape[1]).astype(str), scale="log")
    cells = labelled_cells(dataset, LABELS, X.shape[0], seed=0, where="labels")
    reference, random = weighted_mean(X, ~positive), np.random.default_rng(0)
    noisy = [random.normal(reference, sigma) for sigma in [0, *list(levels[1:]) * DRAWS]]
    folds = np.zeros(X.shape[0], dtype=int)
    calls = best_seconds(lambda: [scentropy(X, each) for each in noisy], 2)
    sweep = best_seconds(
        lambda: noise_tables(
            cells, levels, noisy_entropies(X, ~positive, folds, levels, DRAWS, Settings())
        ),
        2,
    )
    print(
        f"sweep {sweep:.1f} s, {len(noisy)} kernel calls {calls:.1f} s: {sweep / calls:.2f} times"
    )


if __name__ == "__main__":
    main()
