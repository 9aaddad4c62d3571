"""The method cnv as one of the compared methods, on cells in memory."""

from workflow_lib._data.dataset import Dataset
from workflow_lib._method.cnv.genome import Genome
from workflow_lib._method.cnv.judge import ANEUPLOID
from workflow_lib._method.cnv.model import FIT_CELLS, SampleCells, fit_copy_number
from workflow_lib._method.reference import score_cells
from workflow_lib._method.scegmm import diploid_reference
from workflow_lib._method.settings import Settings
from workflow_lib._paper.outcome import Outcome
from workflow_lib._study.scoring import cells_by_sample


def by_copy_number(cells: Dataset, genome: Genome, settings: Settings) -> Outcome:
    """Cluster 1 is the aneuploid cells. Uncertain ones count as not called."""
    X, seed = cells.load(), settings.seed
    samples = (
        SampleCells(name, cells.load(rows))
        for name, rows in cells_by_sample(cells, FIT_CELLS, seed)
    )
    found = fit_copy_number(
        samples, genome, seed=seed, whole_transcriptome=cells.whole_transcriptome
    )
    codes = cells.samples.set_categories(list(found.samples)).codes
    scores = score_cells(X, diploid_reference(found), settings, codes)
    return {
        "clusters": (scores.arrays()["call"] == ANEUPLOID).astype(int),
        "score": scores.score,
        "warnings": f"{found.verdict.capitalize()}. {found.reason}",
    }
