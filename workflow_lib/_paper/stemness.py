"""Stemness by one-class logistic regression, OCLR (Sokolov et al. 2016; Malta et al. 2018)."""

import numpy as np
from scipy import optimize, stats
from scipy.special import expit, log_expit
from threadpoolctl import threadpool_limits

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Floats, Mask

_ROUNDING = 1e-10


def oclr_weights(values: Floats, training: Mask) -> Floats:
    """The w that minimises mean ln(1 + exp(-w.x)) + |w|^2 / 2 over the training cells.

    ``values`` is cells x genes. Each gene is first centred over all cells.
    """
    if not training.any():
        raise InputError("Stemness has no cells to train on. Choose a group that has some.")
    centred = values[training] - values.mean(axis=0, dtype=np.float64)
    if np.abs(centred.mean(axis=0)).max() <= _ROUNDING * np.abs(values[training]).max():
        raise InputError(
            "The training cells have the same mean as all cells, so stemness has no direction. "
            "Train on a group that differs from the rest."
        )
    with threadpool_limits(1):  # rounding must not vary with the thread count
        # The optimum lies in the span of the training cells, which are usually few.
        basis, coordinates = np.linalg.qr(centred.T)
        return basis @ _fit(coordinates.T)


def stemness(values: Floats, training: Mask) -> Floats:
    """Each cell's Spearman correlation with the OCLR weights; NaN if its genes are all equal."""
    weight_ranks = _centred_ranks(oclr_weights(values, training))
    cell_ranks = map(_centred_ranks, values)
    with np.errstate(invalid="ignore"):
        projections = [(ranks @ weight_ranks) / np.linalg.norm(ranks) for ranks in cell_ranks]
        return np.array(projections) / np.linalg.norm(weight_ranks)


def _fit(cells: Floats) -> Floats:
    def loss_and_gradient(weights: Floats) -> tuple[float, Floats]:
        margins = cells @ weights
        loss = weights @ weights / 2 - log_expit(margins).mean()
        return loss, weights - expit(-margins) @ cells / len(cells)

    def hessian(weights: Floats) -> Floats:
        margins = cells @ weights
        curvature = expit(margins) * expit(-margins) / len(cells)
        return np.eye(len(weights)) + (cells.T * curvature) @ cells

    start = np.zeros(cells.shape[1])
    return optimize.minimize(
        loss_and_gradient, start, jac=True, hess=hessian, method="trust-exact", tol=_ROUNDING
    ).x


def _centred_ranks(values: Floats) -> Floats:
    return stats.rankdata(values) - (len(values) + 1) / 2
