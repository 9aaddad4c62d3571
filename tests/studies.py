"""The real ovarian patients, saved as a study's samples in mixed formats."""

import anndata
import pandas as pd
import scipy.io
from scipy import sparse

from tests import real_data


def ovarian():
    """Counts (cells x genes) and the cells' table, with `patient` and `label`."""
    return real_data.published("ovarian").astype("int32"), real_data.cells("ovarian")


def write_sample(path, counts):
    path.parent.mkdir(parents=True, exist_ok=True)
    matrix = sparse.csr_matrix(counts.to_numpy())
    if path.suffix == ".h5ad":
        names = (pd.DataFrame(index=axis.rename(None)) for axis in counts.axes)
        anndata.AnnData(matrix.astype("float32"), *names).write_h5ad(path)
    elif path.suffix:
        counts.T.to_csv(path, sep="\t" if ".tsv" in path.suffixes else ",")
    else:
        path.mkdir()
        scipy.io.mmwrite(path / "matrix.mtx", matrix.T)
        (path / "genes.tsv").write_text("".join(f"{gene}\n" for gene in counts.columns))
        (path / "barcodes.tsv").write_text("".join(f"{cell}\n" for cell in counts.index))
    return path


def f_score(called, positive):
    return 2 * (called & positive).sum() / (called.sum() + positive.sum())
