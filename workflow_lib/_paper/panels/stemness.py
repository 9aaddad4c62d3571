"""OCLR stemness against entropy, as in Fig. 2b."""

import numpy as np
import pandas as pd
from scipy.stats import pearsonr, spearmanr

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Mask
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.views import sample_of
from workflow_lib._paper.stemness import stemness
from workflow_lib._study.distribution import sample_note

_MOST_DENSE_VALUES = 2**26
_FEWEST_CELLS = 3


def stemness_table(
    dataset: Dataset, cells: pd.DataFrame, training: Mask, max_cells: int, seed: int
) -> pd.DataFrame:
    """Shows the cells of the ordered groups, without the training cells, as the paper does."""
    most = min(max_cells, _MOST_DENSE_VALUES // len(dataset.genes))
    used = np.arange(len(cells))
    if len(used) > most:
        trained = sample_of(np.flatnonzero(training), most // 4, seed)
        used = np.union1d(trained, sample_of(used, most - len(trained), seed))
    table = cells.iloc[used].assign(stemness=stemness(dataset.load(used).toarray(), training[used]))
    table = table[~training[used]].dropna(subset=["group", "stemness"]).drop(columns="split")
    if len(table) < _FEWEST_CELLS:
        raise InputError(
            "Stemness needs at least three cells in `order` that are not in `reference`. "
            "Add groups to `order`, or remove `stemness`."
        )
    rank_correlation = spearmanr(table["scentropy"], table["stemness"])
    return table.sort_values("group", kind="stable").assign(
        position=lambda rows: rows["group"].cat.codes,
        positions=len(table["group"].cat.categories),
        pearson=pearsonr(table["scentropy"], table["stemness"]).statistic,
        spearman=rank_correlation.statistic,
        spearman_p=rank_correlation.pvalue,
        sample=sample_note(len(used), len(cells)),
    )
