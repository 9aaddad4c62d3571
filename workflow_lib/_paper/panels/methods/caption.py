CAPTIONS = {
    "fig2g": (
        "F-score for the positive (malignant) cells, with 95% bootstrap intervals over cells and "
        "the paper's line at 0.8. Mixture methods call their high component positive without "
        "seeing labels. A clustering has no orientation and is given the better of its two "
        "mappings (with more clusters, each one's majority label), which favours it. Copy number "
        "(its aneuploid calls), the robust method and the two controls are not from the paper; a "
        "control near scEGMM means that sequencing depth may explain the result."
    ),
}
