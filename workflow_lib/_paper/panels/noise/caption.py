CAPTIONS = {
    "fig2h": (
        "AUC of the entropy after Gaussian noise of standard deviation σ is added to the "
        "intrinsic reference. The line is the mean and the band the range of the draws; the "
        "dashed line is the paper's 0.9. AUC is never flipped: under 0.5, the positive cells have "
        "the lower entropy."
    ),
    "figS2": (
        "ROC curves of the entropy for the first draw at four of the noise levels of Fig. 2h."
    ),
}
