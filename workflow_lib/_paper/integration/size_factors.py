"""Size factors by pooling cells and deconvolving (Lun, Bach and Marioni 2016)."""

import numpy as np
from scipy import sparse

from workflow_lib._base.types import Csr, Floats, Ints

POOL_SIZES = range(21, 102, 5)
_LOWEST_MEAN = 1.0
_SINGLE_CELL_WEIGHT = 1e-3
_ROUNDING = 1e-8
_LARGEST_GROUP = 3000


def pooled_size_factors(counts: Csr) -> tuple[Floats, list[str]]:
    """A positive factor for each non-empty cell, with mean 1, and notes on where pooling failed."""
    totals = counts @ np.ones(counts.shape[1])
    cells = len(totals)
    group_count = -(-cells // _LARGEST_GROUP)
    if cells // group_count < POOL_SIZES[0]:
        return _from_totals(totals, f"{cells} cells are too few for a pool of {POOL_SIZES[0]}")

    per_total = np.empty(cells)
    pseudo_cells = []
    for first in range(group_count):
        group = slice(first, None, group_count)
        shares = sparse.diags(1 / totals[group]) @ counts[group]
        pseudo_cell = np.asarray(shares.mean(axis=0)).ravel() * totals[group].mean()
        kept = pseudo_cell >= _LOWEST_MEAN
        if not kept.any():
            return _from_totals(totals, f"No gene has a mean of {_LOWEST_MEAN:g} or more")
        pseudo_cells.append(pseudo_cell)
        ratios = shares[:, kept] @ sparse.diags(1 / pseudo_cell[kept])
        rescaling = _median_ratio(pseudo_cell, pseudo_cells[0])
        per_total[group] = _deconvolve(ratios, _ring(totals[group])) * rescaling

    usable = np.isfinite(per_total) & (per_total * totals.mean() > _ROUNDING)
    if usable.sum() <= cells / 2:
        return _from_totals(totals, "Pooling gave most cells no positive size factor")
    per_total[~usable] = np.median(per_total[usable])
    factors = per_total * totals
    note = (
        f"Pooling gave {(~usable).sum()} of {cells} cells a size factor of zero or less, a sign "
        "of poor cells; theirs were set in proportion to their totals."
    )
    return factors / factors.mean(), [] if usable.all() else [note]


def _from_totals(totals: Floats, reason: str) -> tuple[Floats, list[str]]:
    return totals / totals.mean(), [f"{reason}, so size factors are cell totals."]


def _ring(totals: Floats) -> Ints:
    """Odd ranks up, then even ranks down, so that neighbours have similar totals all round."""
    rising = np.argsort(totals, kind="stable")
    return np.concatenate([rising[::2], rising[1::2][::-1]])


def _deconvolve(ratios: Csr, ring: Ints) -> Floats:
    """Least-squares values for the cells, given each pool's median ratio as the sum of its own."""
    cells = len(ring)
    sizes = np.array([1, *(size for size in POOL_SIZES if size <= cells)])
    weights = np.where(sizes == 1, _SINGLE_CELL_WEIGHT, 1.0)[:, None]
    # Pools of one size are shifts of one window, so a Fourier transform solves the least squares.
    windows = np.fft.rfft(weights * (np.arange(cells) < sizes[:, None]))
    medians = np.fft.rfft(weights * _pool_medians(ratios, ring, sizes))
    spectrum = (windows * medians).sum(axis=0) / (np.abs(windows) ** 2).sum(axis=0)
    solution = np.empty(cells)
    solution[ring] = np.fft.irfft(spectrum, cells)
    return solution


def _pool_medians(ratios: Csr, ring: Ints, sizes: Ints) -> Floats:
    """For each pool size and each starting place on the ring, the pool's median over genes."""
    running = ratios[np.concatenate([ring[-1:], ring, ring[: sizes[-1]]])].toarray().cumsum(axis=0)
    sums = (running[size : size + len(ring)] - running[: len(ring)] for size in sizes)
    return np.array([np.median(each, axis=1, overwrite_input=True) for each in sums])


def _median_ratio(pseudo_cell: Floats, reference: Floats) -> float:
    expressed = (pseudo_cell + reference) / 2 >= _LOWEST_MEAN
    if not expressed.any():
        return np.nan
    with np.errstate(divide="ignore"):
        return float(np.median(pseudo_cell[expressed] / reference[expressed]))
