"""A scored dataset's entropy along one of its columns."""

import pandas as pd

from workflow_lib._data.dataset import Dataset
from workflow_lib._data.settings import Group
from workflow_lib._study.trend import trend_of


def group_table(
    scored: Dataset, order: Group, split: Group | None, axis: str, where: str
) -> pd.DataFrame:
    entropy, detected = (
        scored.obs[name].to_numpy() for name in ("scentropy", "scegmm_detected_genes")
    )
    table = trend_of(
        scored.obs,
        entropy,
        detected,
        order,
        split,
        axis=axis,
        where=where,
        sample_key=scored.sample_key,
    )
    return table.assign(simulated=scored.simulated)
