"""Draw the first page's picture from the demo's tumour. Run it as `python docs/overview.py`."""

import warnings
from importlib.metadata import distribution
from pathlib import Path

import anndata
import numpy as np
from matplotlib.figure import Figure

import workflow_lib as wl

COLOURS = {"diploid": "#0072b2", "aneuploid": "#d55e00"}

file = distribution("infercnvpy").locate_file("infercnvpy/datasets/data/oligodendroglioma.h5ad")
with warnings.catch_warnings(action="ignore"):  # An old anndata wrote the file.
    adata = anndata.read_h5ad(file)
wl.tl.scegmm(adata, scale="linear", method="cnv")
differences = np.log2(1 + adata.to_df()) - adata.var["scegmm_reference"]

figure = Figure(figsize=(8, 5.2), layout="constrained")
axes = figure.subplot_mosaic([["genes", "cells"], ["genome", "genome"]])
entropy_bins = np.histogram_bin_edges(adata.obs["scentropy"], 25)
for call, colour in COLOURS.items():
    cells = adata[adata.obs["cnv_call"] == call]
    entropy = cells.obs["scentropy"].sort_values()
    typical = entropy.index[len(entropy) // 2]
    label = f"{call}: {entropy[typical]:.1f}"
    bins = np.arange(-6, 6.1, 0.25)
    axes["genes"].hist(differences.loc[typical], bins, histtype="step", color=colour, label=label)
    axes["cells"].hist(entropy, entropy_bins, color=colour, alpha=0.7, label=f"{call} cells")
    axes["genome"].plot(np.asarray(cells.obsm["X_cnv"]).mean(axis=0), color=colour)

starts = np.array(sorted(adata.uns["cnv"]["chr_pos"].values()))
ends = np.append(starts[1:], adata.obsm["X_cnv"].shape[1])
names = [*map(str, range(1, 20)), "", "21", ""]  # The last chromosomes are too narrow for all.
axes["genome"].set_xticks((starts + ends) / 2, names, fontsize=8)
axes["genome"].set_xlim(0, ends[-1])
for start, end in zip(starts[1::2], ends[1::2], strict=True):
    axes["genome"].axvspan(start, end, color="0.94", zorder=0)

axes["genes"].set(xlabel="Difference from the reference (log2)", ylabel="Genes")
axes["cells"].set(xlabel="Entropy", ylabel="Cells")
axes["genome"].set(xlabel="Chromosome", ylabel="Mean log2 ratio")
axes["genes"].legend(title="Entropy", frameon=False)
axes["cells"].legend(frameon=False)
titles = ["A. Two typical cells", "B. The entropy of all cells", "C. Copy number along the genome"]
for ax, title in zip(axes.values(), titles, strict=True):
    ax.set_title(title, loc="left")
    ax.spines[["top", "right"]].set_visible(False)
figure.savefig(Path(__file__).with_suffix(".png"), dpi=150)
