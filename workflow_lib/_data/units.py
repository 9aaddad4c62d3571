"""Recover the base and the total behind log values, and convert between such units."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr, Floats
from workflow_lib._data.dataset import Dataset, Units
from workflow_lib._data.quality import TOTALS_TOLERANCE, common_total, evenly_spaced
from workflow_lib._data.views import Transformed
from workflow_lib._method.matrix import with_values

COUNTS_PER_CELL = 10_000
LARGEST_POSSIBLE_LOG = 32
# Normalizing gives each scale these units. They also stand in for a saved reference that has none.
UNITS_OF_SCALE = {"counts": Units(2, COUNTS_PER_CELL), "linear": Units(2), "log": Units()}

_BASES = (2, math.e, 10)
_FEWEST_CELLS = 10  # With fewer cells, only equal totals count as evidence.
_STEP_TOLERANCE = 0.003
_NEARLY_EVEN = 0.25  # Totals spread no more than this if only rare genes were removed.
_LEAST_SHARE_KEPT = 0.6  # A cell then keeps at least this share of its total.
_TOP_GENES = 100
_LEVELS_DIFFER = 1.25  # Logs to the two nearest bases, 2 and e, differ by a factor of 1.44.


def units_of(X: Csr, recorded_base: float | None = None) -> Units:
    """Infer the units of log values from a sample of the cells. What is in doubt stays None.

    The values overrule a recorded base, because the record may predate a change to the matrix.
    """
    sample = _filled(X[evenly_spaced(X.shape[0])])
    if not sample.nnz or not 0 <= sample.data.min() <= sample.data.max() <= LARGEST_POSSIBLE_LOG:
        return Units(recorded_base)
    bases = _BASES if recorded_base in (None, *_BASES) else (*_BASES, recorded_base)
    totals = {base: _unlogged_totals(sample, base) for base in bases}
    exact = [Units(base, rounded(common_total(totals[base]))) for base in bases]
    exact = [units for units in exact if units.total]
    if len(exact) == 1:
        return exact[0]
    return Units(_base_of_counts(sample) or recorded_base or _base_of_even_totals(totals))


def rounded(total: float | None) -> float | None:
    return None if total is None else float(f"{total:.4g}")


def lost_genes(sample: Csr) -> bool:
    """Whether genes were removed after the cells were normalized, so that totals now differ."""
    smallest = np.minimum.reduceat(sample.data, sample.indptr[:-1][np.diff(sample.indptr) > 0])
    if not sample.nnz or smallest.min() < 0 or sample.data.max() > LARGEST_POSSIBLE_LOG:
        return False
    is_scaled_by_cell = len(np.unique(smallest)) > len(smallest) / 2
    return bool(is_scaled_by_cell and _base_of_counts(sample) and not units_of(sample).total)


def _base_of_counts(sample: Csr) -> float | None:
    """Find the base in which a cell's two smallest values are one molecule and two molecules."""
    distinct = (np.unique(row[row > 0]) for row in np.split(sample.data, sample.indptr[1:-1]))
    pairs = np.array([values[:2] for values in distinct if len(values) > 1], dtype=float)
    if len(pairs) < _FEWEST_CELLS:
        return None
    fitting = []
    for base in _BASES:
        one, two = np.expm1(pairs * math.log(base)).T
        if np.median(np.abs(two / one / 2 - 1)) < _STEP_TOLERANCE:
            fitting.append(base)
    return fitting[0] if len(fitting) == 1 else None


def _base_of_even_totals(totals: dict[float, Floats]) -> float | None:
    """Find the base in which the cells' totals are nearly equal, though some genes are gone."""
    if len(totals[2]) < _FEWEST_CELLS:
        return None
    spreads = {base: np.ptp(np.log(np.quantile(each, [0.1, 0.9]))) for base, each in totals.items()}
    best, second, *_ = sorted(spreads, key=spreads.__getitem__)
    return best if spreads[best] < min(_NEARLY_EVEN, spreads[second] / 4) else None


def in_units(
    dataset: Dataset, target: Units, *, source: str, profile: Floats | None = None
) -> Dataset:
    """Convert a normalized dataset to the units of a saved reference or a study, as it is read.

    Where either's units are unknown, the reference's ``profile`` tells whether to warn.
    """
    own = dataset.units
    if own.log_base is None or target.log_base is None:
        return _unless_alike(dataset, target, profile)
    total = target.total if _must_rescale(dataset, target, source) else None
    if total or not math.isclose(own.log_base, target.log_base):
        units = Units(target.log_base, total or own.total)
        convert = partial(_converted, from_base=own.log_base, to_base=target.log_base, total=total)
        dataset = replace(
            dataset,
            rows=Transformed(dataset.rows, convert),
            units=units,
            notes=(*dataset.notes, f"{source} was converted from {_say(own)} to {_say(units)}."),
        )
    return dataset if target.total else _unless_alike(dataset, target, profile)


def _must_rescale(dataset: Dataset, target: Units, source: str) -> bool:
    own = dataset.units
    if target.total is None or own.log_base is None:
        return False
    if own.total:
        return not math.isclose(own.total, target.total, rel_tol=TOTALS_TOLERANCE)
    totals = _unlogged_totals(some_cells(dataset), own.log_base)
    least, most = np.quantile(totals, [0.05, 0.95]) / target.total
    too_large = most > 1 + TOTALS_TOLERANCE
    if dataset.whole_transcriptome:
        return bool(too_large or least < _LEAST_SHARE_KEPT)
    if too_large:
        raise InputError(
            f"{source} is not on the scale of {_say(target)}: its cells sum to as much as "
            f"{most * target.total:,.0f} before the logarithm. With only {len(dataset.genes):,} "
            "genes they cannot be rescaled. Give all genes, or the counts."
        )
    return False


def _unless_alike(dataset: Dataset, target: Units, profile: Floats | None) -> Dataset:
    if profile is None:
        alike, found = dataset.units == target, ""
    else:
        means = np.ravel(some_cells(dataset).mean(axis=0))
        own, other = (np.sort(each)[-_TOP_GENES:].mean() for each in (means, profile))
        alike = other / _LEVELS_DIFFER <= own <= other * _LEVELS_DIFFER
        found = f" Their highest genes average {own:.1f}, against {other:.1f}."
    if alike:
        return dataset
    warning = (
        f"The cells may be on another scale than what they are compared with: "
        f"{_say(dataset.units)}, against {_say(target)}.{found} Entropies and classes compare "
        "only on one scale. Normalize both alike, or give the counts of both."
    )
    return replace(dataset, warnings=(*dataset.warnings, warning))


def _say(units: Units) -> str:
    if units.log_base is None:
        return "logs of an unknown base"
    logs = "natural logs" if units.log_base == math.e else f"base {units.log_base:g} logs"
    return f"{logs} of " + (f"{units.total:,.0f} a cell" if units.total else "no fixed total")


def some_cells(dataset: Dataset) -> Csr:
    return _filled(dataset.load(evenly_spaced(len(dataset.obs))))


def _filled(X: Csr) -> Csr:
    return X[(X != 0).getnnz(axis=1) > 0]


def _unlogged_totals(X: Csr, base: float) -> Floats:
    return np.ravel((X.astype(np.float64) * math.log(base)).expm1().sum(axis=1))


def _converted(block: Csr, from_base: float, to_base: float, total: float | None) -> Csr:
    """Change the base of the logarithm, and rescale the cells if a total is given."""
    logs = block.data.astype(np.float64) * math.log(from_base)
    if total:
        totals = np.repeat(_unlogged_totals(block, from_base), np.diff(block.indptr))
        logs = np.log1p(np.expm1(logs) * total / np.where(totals > 0, totals, total))
    return with_values(block, (logs / math.log(to_base)).astype(block.dtype))
