CAPTIONS = {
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
}
