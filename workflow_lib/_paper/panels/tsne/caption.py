CAPTIONS = {
    "fig2e": ("The t-SNE map of the labelled cells, by cell type. Its axes have no meaning."),
    "fig2f": (
        "Entropy against the second t-SNE axis, with the reference and boundary of Fig. 2d. The "
        "order and sign of t-SNE's axes are arbitrary, so Pearson's r is given for both."
    ),
}
