"""The text reader against pandas.read_csv, on a gzipped matrix of the HNSCC series' size.

The reader's time includes loading its compiled kernels.
"""

import gzip
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import in_fresh_process, log_matrix
from workflow_lib._base.threads import thread_count
from workflow_lib._read.matrix import read_matrix


def write_matrix(path: Path) -> None:
    """Genes x cells, 20% non-zero, with five significant digits."""
    by_gene = log_matrix().T.tocsr()
    cells = by_gene.shape[1]
    with gzip.open(path, "wt", compresslevel=4) as file:
        print("", *(f"cell_{cell}" for cell in range(cells)), sep="\t", file=file)
        for gene, row in enumerate(by_gene):
            fields = np.full(cells, "0", dtype=object)
            fields[row.indices] = [f"{value:.5g}" for value in row.data.tolist()]
            file.write(f"gene_{gene}\t" + "\t".join(fields) + "\n")


def pandas_cells(path: Path) -> int:
    return pd.read_csv(path, sep="\t", index_col=0).shape[1]


def reader_cells(path: Path) -> int:
    return len(read_matrix(path).obs)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "matrix.txt.gz"
        in_fresh_process(write_matrix, path)
        print(f"{path.stat().st_size / 1e6:.0f} MB gzipped; {thread_count()} threads")
        baseline = in_fresh_process(pandas_cells, path)
        reader = in_fresh_process(reader_cells, path)
    for name, measured in (("pandas.read_csv", baseline), ("read_matrix", reader)):
        print(
            f"{name:16}{measured.value:,} cells  {measured.seconds:5.1f} s  "
            f"{measured.peak_gb:.2f} GB"
        )
    print(f"{baseline.seconds / reader.seconds:.1f} times as fast")


if __name__ == "__main__":
    main()
