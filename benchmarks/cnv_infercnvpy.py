"""Run infercnvpy on an .h5ad of counts. This script runs in infercnvpy's own environment."""

import sys

import infercnvpy
import pandas as pd
import scanpy as sc


def main(matrix: str, positions: str, out: str, *normal_types: str) -> None:
    """The cells of ``normal_types`` are the reference. Without any, it is the mean of all cells."""
    adata = sc.read_h5ad(matrix)
    adata.var = pd.read_csv(positions, sep="\t", index_col=0).set_axis(adata.var_names)
    sc.pp.normalize_total(adata, target_sum=1e4)
    sc.pp.log1p(adata)
    infercnvpy.tl.infercnv(
        adata,
        reference_key="cell_type" if normal_types else None,
        reference_cat=normal_types or None,
        # Values by gene are slow, and only the small comparison with DNA needs them.
        calculate_gene_values=out.endswith(".tsv"),
    )
    if out.endswith(".tsv"):
        tumour = adata[~adata.obs["cell_type"].isin(normal_types)]
        tumour.to_df("gene_values_cnv").mean().rename("value").to_csv(out, sep="\t")
    else:
        adata.write_h5ad(out)


if __name__ == "__main__":
    main(*sys.argv[1:])
