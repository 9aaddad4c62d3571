"""A dataset's figures in the order of the report, with what each shows."""

from workflow_lib._study.trend_caption import CAPTION as TREND_CAPTION

_MAP = (
    "coloured by entropy, and by call, class, sample and cell type where there are any. Distances "
    "between islands have no meaning."
)

CAPTIONS = {
    "samples": (
        "A row a sample: the share of its cells in each call or class, their median entropy with "
        "its 95% interval, and their depth. Entropy follows depth, so compare the last two."
    ),
    "cnv_heatmap": (
        "Expression along the genome, against the diploid cells on top, or against all cells if "
        "none is diploid. A row is a cell, grouped by call and cluster. A clone shows as "
        "stretches of gain (red) and loss (blue) that its cells share. cnv_segments.tsv lists "
        "them."
    ),
    "umap": f"A UMAP of the cells, {_MAP} No batch effect is corrected.",
    "embedding": f"The map that came with the input, {_MAP}",
    "by_group": TREND_CAPTION,
    "entropy": (
        "Left: the distribution of the score, the mixture's components and the class boundary. "
        "Right: the score against the number of detected genes; a tight curve means that the "
        "score says little beyond sequencing depth."
    ),
    "markers": (
        "The genes that differ most between the classes and between the calls, and those that "
        "follow entropy once depth and sample are allowed for. The groups came from the same "
        "values, so the tables' p-values only rank the genes."
    ),
}
