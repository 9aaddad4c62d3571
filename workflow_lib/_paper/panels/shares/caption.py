CAPTIONS = {
    "malignant_share": (
        "Not from the paper. AUC of each method's score when the cells are resampled, without "
        "replacement, to a given positive (malignant) share. The line is the median and the band "
        "the range of the draws. An AUC near 0 means that the classes are inverted. Draws in "
        "which copy number found no aneuploid cells have no AUC, and are counted above the panel."
    ),
}
