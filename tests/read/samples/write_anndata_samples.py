"""Writes the AnnData files beside it, with made-up values. Needs anndata 0.14 and pandas 3."""

import gzip
import shutil
import tempfile
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
from scipy import sparse

values = sparse.csr_matrix(np.arange(12, dtype=np.float32).reshape(3, 4))
adata = anndata.AnnData(
    values,
    obs=pd.DataFrame({"T/B": ["T", "B", None]}, ["c1", "c2", "c3"]),
    var=pd.DataFrame({"gene_ids": list("abcd")}, list("ABCD")),
    layers={"a/b": 2 * values},
    obsm={"X_umap": np.ones((3, 2))},
    uns={"log1p": {"base": 2}},
)
here = Path(__file__).parent
with tempfile.TemporaryDirectory() as folder:
    adata.write_h5ad(h5ad := Path(folder, "a.h5ad"), compat="0.14")
    (here / "anndata_0_14.h5ad.gz").write_bytes(gzip.compress(h5ad.read_bytes(), mtime=0))
    adata.write_zarr(Path(folder, "a.zarr"), compat="0.14")
    shutil.make_archive(str(here / "anndata_0_14.zarr"), "gztar", folder, "a.zarr")
