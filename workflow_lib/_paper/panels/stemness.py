"""Fig. 2b: OCLR stemness against entropy."""

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.linear_model import LogisticRegression

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Floats, Mask
from workflow_lib._data.views import sample_of
from workflow_lib._method.inference import CORRELATION, Estimate, Jackknife, jackknife_interval
from workflow_lib._paper.analysis import ScoredAnalysis
from workflow_lib._paper.claims.finding import with_held_out
from workflow_lib._study.picture_tables import sample_note

_MOST_DENSE_VALUES = 2**26
_FEWEST_CELLS = 3
_ROUNDING = 1e-10


def oclr_weights(values: Floats, training: Mask) -> Floats:
    """One-class logistic regression (Sokolov et al. 2016) on genes centred over all cells.

    The weights w minimise mean ln(1 + exp(-w.x)) + |w|^2 / 2 over the training cells x.
    """
    if not training.any():
        raise InputError("Stemness has no cells to train on. Choose a group that has some.")
    centred = values[training] - values.mean(axis=0, dtype=np.float64)
    if np.abs(centred.mean(axis=0)).max() <= _ROUNDING * np.abs(values[training]).max():
        raise InputError(
            "The training cells have the same mean as all cells, so stemness has no direction. "
            "Train on a group that differs from the rest."
        )
    # With the cells' mirror images as the second class, the usual two-class loss is the same.
    both, classes = np.vstack([centred, -centred]), np.repeat([1, 0], len(centred))
    model = LogisticRegression(C=1 / len(both), fit_intercept=False, solver="liblinear", tol=1e-9)
    return model.fit(both, classes).coef_[0]


def stemness(values: Floats, training: Mask) -> Floats:
    """Each cell's Spearman correlation with the OCLR weights; NaN if its genes are all equal."""
    ranks = stats.rankdata(oclr_weights(values, training))
    with np.errstate(invalid="ignore"):
        return np.array([np.corrcoef(ranks, stats.rankdata(cell))[0, 1] for cell in values])


def stemness_panel(
    scored: ScoredAnalysis, axis: str, as_in_paper: bool, max_cells: int, seed: int
) -> pd.DataFrame:
    """The cells of the ordered groups, without the reference cells that the model is trained on."""
    dataset, training = scored.dataset, scored.reference_cells
    most = min(max_cells, _MOST_DENSE_VALUES // len(dataset.genes))
    used = np.arange(len(training))
    if len(used) > most:
        trained = sample_of(np.flatnonzero(training), most // 4, seed)
        used = np.union1d(trained, sample_of(used, most - len(trained), seed))
    scores = stemness(dataset.load(used).toarray(), training[used])

    def table_of(cells: pd.DataFrame) -> pd.DataFrame:
        cells = cells.iloc[used].assign(stemness=scores, sample=sample_note(len(used), len(cells)))
        cells = cells[~training[used]].dropna(subset=["group", "stemness"])
        return stemness_table(cells, scored.unit, axis, dataset.simulated)

    held_out = table_of(scored.held_out)
    return with_held_out(table_of(scored.cells), held_out) if as_in_paper else held_out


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
