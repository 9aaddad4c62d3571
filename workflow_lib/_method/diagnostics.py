"""Reasons to distrust a result, each with its figure and what to do next."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._method.entropy import scentropy
from workflow_lib._method.inference import auc
from workflow_lib._method.mixture import Mixture
from workflow_lib._method.reference import Reference, Scores
from workflow_lib._method.robust import search_splits
from workflow_lib._method.settings import Settings

_SEARCHED_CELLS = 300  # These are few, since every run of the paper's method makes this check.
_ONE_POPULATION_CORRELATION = 0.98
_LEAST_AGREEMENT = 0.6
_FEWEST_CELLS = 20  # A reference needs this many, and so does judging a distribution.
_MOST_RANK_CORRELATION = 0.95
_MOST_RANKED_CELLS = 50_000
_BINS = 20
_REACH_IN_DEVIATIONS = 2
# This is high because every interval is tried. Flat tails reach it in about 1 sample of 20.
_LEAST_VALLEY_Z = 3.5
# A valley has at most this share of a peak's density, or any ripple in a million cells would count.
_HIGHEST_VALLEY = 0.8
_ONE_MODE = (
    "The scores are not bimodal, or not clearly so: {}. The classes may cut one population "
    "arbitrarily. Look at the histogram, and use the score as a continuous measure."
)


def orientation_warnings(X: Csr, reference: Reference, settings: Settings) -> list[str]:
    """Compare RCSA, which starts from the majority, with a start from the cells' disorder."""
    search = search_splits(X, settings, _SEARCHED_CELLS)
    split = search.splits[0]
    entropy = scentropy(search.cells, reference.profile, bin_width=settings.bin_width)
    agreement = auc(entropy, split.high)
    if agreement >= _LEAST_AGREEMENT or split.correlation > _ONE_POPULATION_CORRELATION:
        return []
    return [
        "The classes may have the opposite orientation. The most disordered "
        f"{split.high.mean():.0%} of the cells do not have clearly higher entropy than the rest "
        f"(AUC {agreement:.2f}). RCSA takes the most common cells as its reference, even if they "
        "are a tumour. Give known normal cells as the reference, or use the method 'cnv'."
    ]


def class_warnings(scores: Scores, mixture: Mixture, reference: Reference) -> Iterator[str]:
    values, names = scores.score, mixture.class_names()
    is_enough = len(values) >= _FEWEST_CELLS
    if len(names) == 1:
        yield _ONE_MODE.format("the mixture has 1 component")
    elif is_enough and (z := _valley_z(mixture, values)) < _LEAST_VALLEY_Z:
        valley = f"the clearest valley among {len(values):,} cells has z = {z:.1f}"
        yield _ONE_MODE.format(f"{valley}, where {_LEAST_VALLEY_Z} is needed")
    labels = mixture.assign(values)[0]
    for end, own, beyond in [("highest", len(names) - 1, np.greater), ("lowest", 0, np.less)]:
        if len(astray := labels[beyond(values, mixture.means[own]) & (labels != own)]):
            yield (
                f"The very {end} scores ({len(astray):,} of {len(values):,}) are in the class "
                f"'{names[astray[0]]}', not '{names[own]}'. By the paper's rule, the wider "
                "of two components claims both tails. For those cells, go by the score."
            )
            break
    measures = pd.DataFrame({"score": values, "genes": scores.detected})
    correlation = measures[:: len(values) // _MOST_RANKED_CELLS + 1].corr("spearman").iloc[0, 1]
    if is_enough and abs(correlation) >= _MOST_RANK_CORRELATION:
        yield (
            f"The {'entropy' if reference.contrast is None else 'score'} mostly restates the "
            f"number of detected genes (Spearman {correlation:.2f}), so the classes may reflect "
            "sequencing depth. Drop shallow cells or downsample to equal depth, and see whether "
            "the classes hold."
        )


def reference_warnings(reference: Reference) -> Iterator[str]:
    if reference.stop_reason == "capped":
        yield (
            f"RCSA did not settle by round {reference.iterations}, so the reference depends on "
            "where it was stopped. Raise max_rounds (--max-rounds), or name a reference group."
        )
    if reference.cell_count is not None and round(reference.cell_count) < _FEWEST_CELLS:
        yield (
            "The reference group is tiny, so its mean is noisy. Its effective number of cells is "
            f"{reference.cell_count:.0f}, and at least {_FEWEST_CELLS} are advised. Check that "
            "they are not outliers, and add more if you can."
        )


def is_bimodal(mixture: Mixture, values: Floats) -> bool:
    """Whether the values have two modes or more. The mixture only says where to look."""
    return len(mixture.means) > 1 and _valley_z(mixture, values) >= _LEAST_VALLEY_Z


def _valley_z(mixture: Mixture, values: Floats) -> float:
    """The z-score of the clearest valley against the lesser of its two peaks; 0 without one.

    Under one mode, however skewed, the middle one of any three intervals is at least as dense as
    one of the other two. So a middle that is clearly thinner than both shows two modes.
    """
    reach = _REACH_IN_DEVIATIONS * mixture.deviations
    edges = np.linspace(np.min(mixture.means - reach), np.max(mixture.means + reach), _BINS + 1)
    below = np.searchsorted(np.sort(values), edges)
    starts, stops = np.triu_indices(_BINS + 1, k=1)
    z = _shortfall(below[stops] - below[starts], stops - starts)
    left = np.max(z, axis=1, where=stops <= starts[:, None], initial=0)
    right = np.max(z, axis=1, where=starts >= stops[:, None], initial=0)
    return float(np.max(np.minimum(left, right)))


def _shortfall(counts: Ints, widths: Ints) -> Floats:
    """The likelihood-ratio z of each interval (a row) being thinner than each other (a column)."""
    valley, valley_width = counts[:, None], widths[:, None]
    density = np.maximum(valley + counts, 1) / (valley_width + widths)
    deviance = 2 * (
        valley * np.log(np.maximum(valley, 1) / (density * valley_width))
        + counts * np.log(np.maximum(counts, 1) / (density * widths))
    )
    is_thinner = valley / valley_width < _HIGHEST_VALLEY * counts / widths
    return np.sqrt(np.where(is_thinner, deviance, 0))
