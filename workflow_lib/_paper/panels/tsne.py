"""Fig. 2e and 2f: the t-SNE map, and entropy against its axes."""

import numpy as np
import pandas as pd

from workflow_lib._base.types import Floats
from workflow_lib._data.selection import column
from workflow_lib._method.inference import CORRELATION, STRICT_LEVEL, jackknife_interval
from workflow_lib._paper.panels.labelled import LabelledCells

_MOST_CELL_TYPES = 10
_LEVEL = (1 + STRICT_LEVEL) / 2  # Stricter, since either of two axes may bear out the claim.


def map_table(
    cells: LabelledCells, points: Floats, cell_type_column: str | None, where: str
) -> pd.DataFrame:
    """``points`` are NaN where t-SNE refused the data."""
    labels = cells.labels
    names = pd.Series(labels.names(), index=cells.obs.index).astype(str)
    types = names
    if cell_type_column is not None:
        types = column(cells.obs, cell_type_column, where=where)
        types = types.where(types != "", names)
    common = types.value_counts().sort_index().nlargest(_MOST_CELL_TYPES).index
    types = types.where(types.isin(common), "other")
    # A cell type gets a label's colour only if the two have nearly the same cells.
    role = pd.Series("", index=types.index)
    for name, members in [("negative", labels.negative), ("positive", labels.positive)]:
        is_type = types == types[members].mode()[0]
        if (is_type & members).sum() >= 0.95 * (is_type | members).sum():
            role[is_type] = name
    table = _points(cells, points).assign(cell_type=types.to_numpy(), role=role.to_numpy())
    return cells.marked(table)


def entropy_table(
    cells: LabelledCells, points: Floats, entropy: Floats, boundary: float, axis: str
) -> pd.DataFrame:
    correlations = {}
    intervals: dict[str, float] = {}
    for name, place in zip(["pearson_tsne1", "pearson_tsne2"], points.T, strict=True):
        left_out = cells.jackknife.correlation(entropy, place)
        correlations[name] = left_out[0]
        intervals |= jackknife_interval(name, left_out, CORRELATION, _LEVEL)
    table = _points(cells, points).assign(
        scentropy=entropy,
        label=np.asarray(cells.labels.names()),
        role=np.where(cells.labels.positive, "positive", "negative"),
        boundary=boundary,
        **correlations,
        axis=axis,
    )
    return cells.marked(table).assign(**intervals, interval_over=cells.jackknife.over)


def _points(cells: LabelledCells, points: Floats) -> pd.DataFrame:
    return pd.DataFrame({"cell": cells.obs.index, "tsne1": points[:, 0], "tsne2": points[:, 1]})
