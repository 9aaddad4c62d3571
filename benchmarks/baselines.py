"""The time and memory of each clustering baseline of Fig. 2g, on two simulated populations."""

import argparse
import time

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from benchmarks.common import HNSCC_CELLS, HNSCC_GENES, in_fresh_process, log_matrix
from workflow_lib._data.dataset import Dataset, RowsInMemory
from workflow_lib._method.settings import Settings
from workflow_lib._paper.methods import run_method

BASELINES = ["pca_kmeans", "tsne_ward", "snn", "sc3"]


def cluster(name: str, cells: int) -> tuple[float, float]:
    """The CPU seconds, simulation excluded, and the agreement with the two populations."""
    X = log_matrix(cells)
    dataset = Dataset(
        RowsInMemory(X),
        pd.DataFrame(index=range(cells)),
        pd.DataFrame(index=pd.RangeIndex(X.shape[1])),
    )
    start = time.process_time()
    clusters = run_method(name, dataset, Settings(), {})["clusters"]
    seconds = time.process_time() - start
    return seconds, adjusted_rand_score(np.arange(cells) < 0.4 * cells, clusters)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baselines", nargs="+", choices=BASELINES, default=BASELINES)
    parser.add_argument("--cells", type=int, default=HNSCC_CELLS)
    options = parser.parse_args()
    print(f"{options.cells:,} cells x {HNSCC_GENES:,} genes, 20% non-zero")
    for name in options.baselines:
        run = in_fresh_process(cluster, name, options.cells)
        seconds, agreement = run.value
        cost = f"{seconds:6.1f} CPU s{run.peak_gb:5.1f} GB"
        print(f"{name:12}{cost}, adjusted Rand index {agreement:.2f}", flush=True)


if __name__ == "__main__":
    main()
