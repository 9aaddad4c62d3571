"""The method cnv as one of the compared methods."""

from dataclasses import replace
from typing import Any

from workflow_lib._data.dataset import Dataset
from workflow_lib._method.cnv.judge import ANEUPLOID
from workflow_lib._method.settings import Settings
from workflow_lib._study.scoring import fit_reference, score_shard


def by_copy_number(cells: Dataset, settings: Settings, genome: str | None) -> dict[str, Any]:
    """Cluster 1 is the aneuploid cells. Uncertain ones count as not called."""
    model = fit_reference(cells, replace(settings, method="cnv"), "log", genome=genome)
    scores, found = score_shard(cells, model), model.reference.copy_number
    assert found is not None
    assert scores.call is not None
    return {
        "clusters": (scores.call == ANEUPLOID).astype(int),
        "score": scores.score,
        "warnings": f"{found.verdict.capitalize()}. {found.reason}",
    }
