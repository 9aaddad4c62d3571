"""Every kind of panel, by name. The rules read this, so it imports only text."""

from workflow_lib._paper.panels.gene_sets import caption as gene_sets
from workflow_lib._paper.panels.methods import caption as methods
from workflow_lib._paper.panels.noise import caption as noise
from workflow_lib._paper.panels.overview import caption as overview
from workflow_lib._paper.panels.references import caption as references
from workflow_lib._paper.panels.shares import caption as shares
from workflow_lib._paper.panels.stemness import caption as stemness
from workflow_lib._paper.panels.tsne import caption as tsne
from workflow_lib._study.trend_caption import CAPTION as TREND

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
    **gene_sets.CAPTIONS,
    **methods.CAPTIONS,
    **noise.CAPTIONS,
    **overview.CAPTIONS,
    **references.CAPTIONS,
    **shares.CAPTIONS,
    **stemness.CAPTIONS,
    **tsne.CAPTIONS,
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
