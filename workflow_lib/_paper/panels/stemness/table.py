import numpy as np
import pandas as pd

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Mask
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.views import sample_of
from workflow_lib._method.inference import CORRELATION, Estimate, Jackknife, jackknife_interval
from workflow_lib._paper.stemness import stemness
from workflow_lib._study.distribution import sample_note

_MOST_DENSE_VALUES = 2**26
_FEWEST_CELLS = 3


def with_stemness(
    dataset: Dataset, cells: pd.DataFrame, training: Mask, max_cells: int, seed: int
) -> pd.DataFrame:
    """The cells of the ordered groups, without the training cells, as in the paper."""
    most = min(max_cells, _MOST_DENSE_VALUES // len(dataset.genes))
    used = np.arange(len(cells))
    if len(used) > most:
        trained = sample_of(np.flatnonzero(training), most // 4, seed)
        used = np.union1d(trained, sample_of(used, most - len(trained), seed))
    table = cells.iloc[used].assign(
        stemness=stemness(dataset.load(used).toarray(), training[used]),
        sample=sample_note(len(used), len(cells)),
    )
    return table[~training[used]].dropna(subset=["group", "stemness"])


def stemness_table(
    cells: pd.DataFrame, unit: str | None, axis: str, simulated: bool
) -> pd.DataFrame:
    if len(cells) < _FEWEST_CELLS:
        raise InputError(
            "Stemness needs at least three cells in `order` that are not in `reference`. "
            "Add groups to `order`, or remove `stemness`."
        )
    cells = cells.sort_values("group", kind="stable")
    measures = cells[["scentropy", "stemness"]]
    jackknife = Jackknife.of(cells["unit"], unit)
    ranked = jackknife.correlation(*measures.rank().to_numpy().T)
    over_cells = Estimate(ranked[0], max(1 - ranked[0] ** 2, 0) / (len(cells) - 2), len(cells) - 2)
    return cells[["cell", "group", "scentropy", "stemness"]].assign(
        position=cells["group"].cat.codes,
        positions=len(cells["group"].cat.categories),
        pearson=jackknife.correlation(*measures.to_numpy().T)[0],
        spearman=ranked[0],
        spearman_p=over_cells.p,
        sample=cells["sample"],
        axis=axis,
        simulated=simulated,
        **jackknife_interval("spearman", ranked, CORRELATION),
        interval_over=jackknife.over,
    )
