"""An analysis's entropy against a reference group (Fig. 2a, 2c) and its stemness (Fig. 2b)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.linear_model import LogisticRegression

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Floats, Mask
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.scale import normalize
from workflow_lib._data.selection import select
from workflow_lib._data.views import sample_of, stacked
from workflow_lib._method.inference import CORRELATION, Estimate, Jackknife, jackknife_interval
from workflow_lib._method.matrix import detected_genes
from workflow_lib._method.settings import Settings
from workflow_lib._paper.claims.finding import with_held_out
from workflow_lib._study.held_out import held_out
from workflow_lib._study.picture_tables import sample_note
from workflow_lib._study.scoring import fit_reference, score_shard
from workflow_lib._study.trend import grouped_cells, trend_table, unit_column

_SAMPLE = "sample"
_TEST_COLUMNS = "change|share_of_reference"  # a regular expression
_MOST_DENSE_VALUES = 2**26
_FEWEST_CELLS = 3
_ROUNDING = 1e-10


@dataclass(frozen=True)
class ScoredAnalysis:
    dataset: Dataset
    reference_cells: Mask
    cells: pd.DataFrame  # with the paper's entropies
    held_out: pd.DataFrame  # the same rows, with held-out entropies
    unit: str | None

    def cell_table(self) -> pd.DataFrame:
        """A cell that is in no group, or that could not be held out, has no held-out entropy."""
        has_one = self.held_out["is_held_out"] & self.cells[["group", "split"]].notna().all(axis=1)
        return self.cells.assign(held_out_scentropy=self.held_out["scentropy"].where(has_one))

    def trend(self, order: Mapping[str, Any], axis: str, as_in_paper: bool) -> pd.DataFrame:
        """The tests always use held-out entropies. The paper's panels draw the paper's values."""
        table = tested = trend_table(self.held_out, order, axis, self.unit)
        if as_in_paper:
            tests = tested.filter(regex=_TEST_COLUMNS)
            table = trend_table(self.cells, order, axis, self.unit).assign(**tests)
        table = table.assign(simulated=self.dataset.simulated)
        if not table["median"].equals(tested["median"]):  # A large gap may then have no star.
            group, median = tested.iloc[0][["group", "median"]]
            table["heading"] = f"Tests use held-out values ({group}: {median:.2f})"
        return table

    def held_out_note(self) -> str:
        """What holding out changes in a panel that is drawn as in the paper."""
        if self.held_out["scentropy"].equals(self.cells["scentropy"]):
            return "Held-out scoring changes no entropy that is shown here."
        return "The panel shows the paper's entropies, and its stars and tests use held-out ones."


def score_analysis(
    datasets: Mapping[str, Dataset],
    integrated: Dataset | None,
    entry: Mapping[str, Any],
    settings: Settings,
    where: str,
) -> ScoredAnalysis:
    """``datasets`` are as they were read."""
    dataset = integrated or stacked({name: normalize(each) for name, each in datasets.items()})
    group = select(dataset.obs, entry["reference"], where=f"{where}.reference")
    scores = score_shard(dataset, fit_reference(dataset, settings, group))
    detected = scores.detected
    if integrated:  # Corrected values have no zeros, so genes are counted in the original ones.
        blocks = (block for each in datasets.values() for block in each.blocks())
        detected = np.concatenate([*map(detected_genes, blocks)])

    order, split = entry["order"], entry.get("split")
    has_samples = any(each.sample_key for each in datasets.values())
    unit = unit_column(dataset.obs, _SAMPLE if has_samples else None, order, split)
    by_sample = has_samples and unit == _SAMPLE and "unit" not in order
    column = None if by_sample else unit
    cells = grouped_cells(dataset.obs, scores.entropy, order, split, f"{where}.", detected, column)
    if by_sample:
        cells["unit"] = _samples(datasets)
    cells.insert(
        4, "dataset", np.repeat([*datasets], [len(each.obs) for each in datasets.values()])
    )
    cells.insert(5, "simulated", dataset.simulated)
    return ScoredAnalysis(dataset, group, cells, held_out(cells, dataset, group, settings), unit)


def _samples(datasets: Mapping[str, Dataset]) -> pd.Categorical:
    """Two datasets' samples differ even if their names agree. A plain matrix is one sample."""
    parts = []
    for name, dataset in datasets.items():
        samples = dataset.samples
        names = [f"{name} {each}".strip() for each in samples.categories]
        parts.append(samples.rename_categories(names) if len(datasets) > 1 else samples)
    return pd.api.types.union_categoricals(parts)


def oclr_weights(values: Floats, training: Mask) -> Floats:
    """One-class logistic regression (Sokolov et al. 2016) on genes centred over all cells.

    The weights w minimise mean ln(1 + exp(-w.x)) + |w|^2 / 2 over the training cells x.
    """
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
