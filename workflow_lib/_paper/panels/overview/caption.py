CAPTIONS = {
    "fig1": (
        "The method, computed on one dataset. (a) Two cells, at the 10th and 90th percentile of "
        "entropy, and (b) the intrinsic reference, each at evenly spaced gene ranks. (c) The "
        "histogram of each cell's differences from the reference, over all genes; its Shannon "
        "entropy is the cell's scEntropy S. (d) A Gaussian mixture of all cells' entropies gives "
        "the classes. (e) RCSA weights the cells by the low component to make the next reference, "
        "and (f) repeats until the change is small, is only jitter, or meets the cap."
    ),
}
