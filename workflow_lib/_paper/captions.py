"""What each kind of figure shows. Both reports use these."""

CAPTIONS = {
    "fig1": (
        "The method, computed on one dataset. (a) Two cells, at the 10th and 90th percentile of "
        "entropy, and (b) the intrinsic reference, each at evenly spaced gene ranks. (c) The "
        "histogram of each cell's differences from the reference, over all genes; its Shannon "
        "entropy is the cell's scEntropy S. (d) A Gaussian mixture of all cells' entropies gives "
        "the classes. (e) RCSA weights the cells by the low component to make the next "
        "reference, and (f) repeats until the change is small, is only jitter, or meets the cap."
    ),
    "fig2": (
        "The paper's Fig. 2. (a) Entropy through development and (b) against stemness. "
        "(c) Entropy under treatment. For the first labelled dataset: (d) the mixture of "
        "entropies, (e) the t-SNE map and (f) entropy against it. For all labelled datasets: "
        "(g) F-scores, (h) AUC under noise and (i) AUC by gene set. Each panel is also shown "
        "alone, with a full caption."
    ),
    "trend": (
        "Entropy by group. Points are medians, lines their distribution-free 95% intervals, and "
        "boxes the quartiles; n is the number of cells. Under six cells the line is the whole "
        "range, which covers less than 95%. Cells of one donor or embryo are not independent, so "
        "the intervals are optimistic."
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
    "fig2e": "The t-SNE map of the labelled cells, by cell type. Its axes have no meaning.",
    "fig2f": (
        "Entropy against the second t-SNE axis, with the reference and boundary of Fig. 2d. The "
        "order and sign of t-SNE's axes are arbitrary, so Pearson's r is given for both."
    ),
    "fig2g": (
        "F-score for the positive (malignant) cells, with 95% bootstrap intervals over cells and "
        "the paper's line at 0.8. Mixture methods call their high component positive without "
        "seeing labels. A clustering has no orientation and is given the better of its two "
        "mappings (with more clusters, each one's majority label), which favours it. The robust "
        "method and the two controls are not from the paper; a control near scEGMM means that "
        "sequencing depth may explain the result."
    ),
    "fig2h": (
        "AUC of the entropy after Gaussian noise of standard deviation σ is added to the "
        "intrinsic reference. The line is the mean and the band the range of the draws; the "
        "dashed line is the paper's 0.9. AUC is never flipped: under 0.5, the positive cells "
        "have the lower entropy."
    ),
    "fig2i": (
        "AUC of scEGMM on five gene sets, with RCSA rerun on each, the size of each set, and the "
        "paper's line at 0.9. Fano and CV are Seurat 2.3's variable genes by those two "
        "dispersions; Var is the sample variance of the log values."
    ),
    "figS1": (
        "As Fig. 2d, against the mean of the positive (malignant) cells and the mean of all cells."
    ),
    "figS2": "ROC curves of the entropy for the first draw at four of the noise levels of Fig. 2h.",
    "figS3": "Entropies against the intrinsic reference for each gene set of Fig. 2i, by label.",
    "malignant_share": (
        "Not from the paper. AUC of both methods' scores when the cells are resampled, without "
        "replacement, to a given positive (malignant) share. The line is the median and the band "
        "the range of the draws. An AUC near 0 means that the classes are inverted."
    ),
    "tableS1": (
        "The mixture's low and high classes against the labels, for four references. Only the "
        "intrinsic reference is found without labels."
    ),
    "dataset": (
        "Left: the distribution of the score, the mixture's components and the class boundary. "
        "Right: the score against the number of detected genes; a tight curve means that the "
        "score says little beyond sequencing depth."
    ),
    "claims": "The paper's checkable statements, each with its test, measurement and verdict.",
}
