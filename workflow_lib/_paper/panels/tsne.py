"""Fig. 2e and 2f: the t-SNE map, and entropy against its axes."""

import numpy as np
import pandas as pd

from workflow_lib._base.types import Floats
from workflow_lib._data.selection import column
from workflow_lib._method.matrix import weighted_mean
from workflow_lib._method.settings import Settings
from workflow_lib._paper.panels.labelled import LabelledCells
from workflow_lib._paper.panels.references import decompose

_MOST_CELL_TYPES = 10


def tsne_tables(
    cells: LabelledCells,
    points: Floats | None,
    cell_type_column: str | None,
    settings: Settings,
    where: str,
) -> dict[str, pd.DataFrame]:
    """``points`` is None where t-SNE refused the data; its columns are then empty."""
    labels = cells.labels
    points = np.full((len(cells.obs), 2), np.nan) if points is None else points
    names = pd.Series(labels.names(), index=cells.obs.index).astype(str)
    types = names
    if cell_type_column is not None:
        types = column(cells.obs, cell_type_column, where=where)
        types = types.where(types != "", names)
    common = types.value_counts().sort_index().nlargest(_MOST_CELL_TYPES).index
    types = types.where(types.isin(common), "other")
    # A type takes a label's colour only if it is that label, give or take a few cells.
    role = pd.Series("", index=types.index)
    for name, members in [("negative", labels.negative), ("positive", labels.positive)]:
        is_type = types == types[members].mode()[0]
        if (is_type & members).sum() >= 0.95 * (is_type | members).sum():
            role[is_type] = name
    entropy, mixture = decompose(cells.X, weighted_mean(cells.X, labels.negative), settings)
    shared = pd.DataFrame({"cell": cells.obs.index, "tsne1": points[:, 0], "tsne2": points[:, 1]})
    return {
        "fig2e": shared.assign(cell_type=types.to_numpy(), role=role.to_numpy()),
        "fig2f": shared.assign(
            scentropy=entropy,
            label=names.to_numpy(),
            role=np.where(labels.positive, "positive", "negative"),
            boundary=next(iter(mixture.boundaries()), np.nan),
            pearson_tsne1=np.corrcoef(entropy, points[:, 0])[0, 1],
            pearson_tsne2=np.corrcoef(entropy, points[:, 1])[0, 1],
            axis=settings.entropy_name,
        ),
    }
