"""A dataset's figures in the order of the report, with what each shows."""

TREND = (
    "Entropy by group, below each group's detected genes. The large points are the cells' medians, "
    "the boxes their quartiles, and n their number. Where patients, embryos or samples are known, "
    "each is a dot at its own median, and thin lines join the same one across groups. Otherwise a "
    "vertical line gives the median's 95% interval over cells, which is optimistic. The dashed "
    "line is the trend if all cells had the same number of detected genes. A star marks a clear "
    "change from the first group (corrected p < 0.05). It is in brackets if sequencing depth or "
    "the mix of cells may explain the change. A question mark means too few units for a test."
)
_MAP = (
    "coloured by entropy and by what else is known of the cells. Distances between islands of a "
    "UMAP or t-SNE have no meaning."
)

CAPTIONS = {
    "by_group": (
        f"{TREND} These entropies are held out: no cell is compared with a reference that it, or "
        "its patient or sample, helped to make. They therefore differ from those in cells.tsv."
    ),
    "by_population": (
        "Left: the share of each population among the cells that have a call or a type. Right: the "
        "median held-out entropy within each population. Dots are patients or samples, and a star "
        "marks a clear change from the first group (corrected p < 0.05). The eight largest "
        "populations are drawn, and by_population.tsv has them all."
    ),
    "samples": (
        "Each row is a sample: the share of its cells in each call or class, their median entropy "
        "with its 95% interval, and their detected genes. Entropy rises with the detected genes, "
        "so compare the last two panels. These entropies are not held out, so a sample that "
        "supplies the reference looks lower than it should."
    ),
    "cnv_heatmap": (
        "Each row is a cell and each column 10 Mb of the genome; red is a gain and blue a loss. "
        "Aneuploid cells are grouped by clone, and the tree on the left joins the clones with the "
        "most similar copy number. At most 1,000 cells are drawn."
    ),
    "umap": f"A UMAP of the cells, {_MAP} Batch effects are not corrected.",
    "embedding": f"The map that came with the input, {_MAP}",
    "entropy": (
        "Left: the distribution of the score, with the mixture's components and the boundary "
        "between the classes. Right: the score against the number of detected genes. A tight curve "
        "means that the score says little beyond sequencing depth."
    ),
    "markers": (
        "The genes that differ most between the calls (or else the classes), and those that follow "
        "entropy after allowing for depth and sample. The groups were made from the same values, "
        "so the tables' p-values serve only to rank the genes."
    ),
}
