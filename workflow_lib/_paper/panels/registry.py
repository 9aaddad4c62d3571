"""Every kind of panel with its caption. The rules import this, so it needs no heavy library."""

from workflow_lib._study.captions import TREND

# The panels of a labelled dataset, in the report's order. A batch is stacked in one job and drawn
# in one job, so asking for one of its panels also makes the others.
BATCH_OF = {
    "fig2d": "references",
    "fig2e": "maps",
    "fig2f": "maps",
    "fig2g": "methods",
    "fig2h": "sweeps",
    "fig2i": "references",
    "figS1": "references",
    "figS2": "sweeps",
    "figS3": "references",
    "malignant_share": "sweeps",
    "tableS1": "references",
}

CAPTIONS = {
    "fig1": (
        "The method, computed on one dataset. (a) Two cells, at the 10th and 90th percentile of "
        "entropy, and (b) the intrinsic reference, each at evenly spaced gene ranks. (c) The "
        "histogram of each cell's differences from the reference, over all genes; its Shannon "
        "entropy is the cell's scEntropy S. (d) A Gaussian mixture of all cells' entropies gives "
        "the classes. (e) RCSA weights the cells by the low component to make the next reference, "
        "and (f) repeats until the change is small, is only jitter, or meets the cap."
    ),
    "stemness": (
        "OCLR stemness against entropy, a point a cell, without the reference group. The model is "
        "trained on the reference group, so both axes compare cells with the same cells: "
        "agreement is no independent check."
    ),
    "fig2d": (
        "Entropies against the mean of the negative (normal) cells. Bars are the cells by label, "
        "curves the two Gaussian components, and the dashed line the class boundary. Labels "
        "define this reference, so the panel is not unsupervised."
    ),
    "figS1": (
        "As Fig. 2d, against the mean of the positive (malignant) cells and the mean of all cells."
    ),
    "tableS1": (
        "The mixture's low and high classes against the labels, for four references. Only the "
        "intrinsic reference is found without labels."
    ),
    "fig2e": "The t-SNE map of the labelled cells, by cell type. Its axes have no meaning.",
    "fig2f": (
        "Entropy against the second t-SNE axis, with the reference and boundary of Fig. 2d. The "
        "order and sign of t-SNE's axes are arbitrary, so Pearson's r is given for both."
    ),
    "fig2g": (
        "F-score for the positive (malignant) cells, with 95% bootstrap intervals over cells and "
        "the paper's line at 0.8. Mixture methods call their high component positive without "
        "seeing labels. A clustering has no orientation and is given the better of its two "
        "mappings (with more clusters, each one's majority label), which favours it. Copy number "
        "(its aneuploid calls), the robust method and the two controls are not from the paper; a "
        "control near scEGMM means that sequencing depth may explain the result. The SC3-style and "
        "Seurat-style baselines follow those programs' published steps, but do not run them."
    ),
    "fig2h": (
        "AUC of the entropy after Gaussian noise of standard deviation σ is added to the "
        "intrinsic reference. The line is the mean and the band the range of the draws; the "
        "dashed line is the paper's 0.9. AUC is never flipped: under 0.5, the positive cells have "
        "the lower entropy."
    ),
    "figS2": (
        "ROC curves of the entropy for the first draw at four of the noise levels of Fig. 2h."
    ),
    "fig2i": (
        "AUC of scEGMM on five gene sets, with RCSA rerun on each, the size of each set, and the "
        "paper's line at 0.9. Fano and CV are Seurat 2.3's variable genes by those two "
        "dispersions; Var is the sample variance of the log values."
    ),
    "figS3": "Entropies against the intrinsic reference for each gene set of Fig. 2i, by label.",
    "malignant_share": (
        "Not from the paper. AUC of each method's score when the cells are resampled, without "
        "replacement, to a given positive (malignant) share. The line is the median and the band "
        "the range of the draws. An AUC near 0 means that the classes are inverted. Draws in "
        "which copy number found no aneuploid cells have no AUC, and are counted above the panel."
    ),
    "trend": TREND,
    "fig2": (
        "The paper's Fig. 2, with those of its panels that this run has. (a) Entropy through "
        "development and (b) against stemness. (c) Entropy under treatment; both trends lie under "
        "their detected genes. For the first labelled dataset: (d) the mixture of entropies, (e) "
        "the t-SNE map and (f) entropy against it. For all labelled datasets: (g) F-scores, (h) "
        "AUC under noise and (i) AUC by gene set. Each panel is also shown alone, with a full "
        "caption."
    ),
    "claims": "The paper's checkable statements, each with its test, measurement and verdict.",
}
