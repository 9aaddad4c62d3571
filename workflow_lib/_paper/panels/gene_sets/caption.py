CAPTIONS = {
    "fig2i": (
        "AUC of scEGMM on five gene sets, with RCSA rerun on each, the size of each set, and the "
        "paper's line at 0.9. Fano and CV are Seurat 2.3's variable genes by those two "
        "dispersions; Var is the sample variance of the log values."
    ),
    "figS3": ("Entropies against the intrinsic reference for each gene set of Fig. 2i, by label."),
}
