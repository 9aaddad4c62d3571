"""The leading eigenvectors of a dense, symmetric, positive semi-definite matrix."""

import numpy as np
from scipy import linalg

from workflow_lib._base.types import Floats

_LANCZOS_ABOVE = 2000
_BLOCK = 32
_USUAL_WIDTH, _GROWTH_BETWEEN_CHECKS = 5, 1.3  # a check costs as much as 20 to 40 steps
# As a share of the vector's own eigenvalue. SC3 uses only the span of the leading vectors, which
# settles long before each of them does.
_RESIDUALS = {"float32": 5e-3, "float64": 1e-5}
_ROUNDING = 1e-13  # as a share of the largest eigenvalue


def leading_eigenvectors(matrix: Floats, count: int, usual_width: float = _USUAL_WIDTH) -> Floats:
    """``count`` unit columns, by falling eigenvalue.

    Columns beyond the matrix's rank would hold nothing but rounding error, and are zero.
    ``usual_width`` times ``count`` Lanczos vectors are made before convergence is first checked.
    """
    size = len(matrix)
    pairs = block_lanczos(matrix, count, usual_width) if size > _LANCZOS_ABOVE else None
    wanted = (size - count, size - 1)
    values, vectors = pairs or linalg.eigh(matrix.astype(float, copy=False), subset_by_index=wanted)
    vectors[:, values <= _ROUNDING * values[-1]] = 0
    return vectors[:, ::-1]


def block_lanczos(
    matrix: Floats, count: int, usual_width: float = _USUAL_WIDTH
) -> tuple[Floats, Floats] | None:
    """The largest eigenpairs in rising order, or None if the rank is low or convergence slow.

    It does less work than LAPACK's reduction, and unlike SciPy's call it releases the GIL.
    """
    size = len(matrix)
    widest = 2 * size // 3
    basis = np.empty((widest, size), matrix.dtype)
    projected = np.zeros((widest, widest))  # the lower triangle of basis @ matrix @ basis.T
    # The start leaves no trace in a converged result, so it needs no seed from the user.
    block = np.linalg.qr(np.random.default_rng(0).standard_normal((size, _BLOCK)))[0].T
    next_check = usual_width * count
    for width in range(_BLOCK, widest + 1, _BLOCK):
        newest, recent = slice(width - _BLOCK, width), slice(max(width - 2 * _BLOCK, 0), width)
        basis[newest] = block
        image = basis[newest] @ matrix
        for span in (recent, slice(width)):  # the second takes what rounding has let back in
            overlaps = image @ basis[span].T
            projected[newest, span] += overlaps
            image -= overlaps @ basis[span]
        columns, coupling = np.linalg.qr(image.T)
        block = columns.T
        if np.abs(coupling.diagonal()).min() <= size * _ROUNDING * projected.diagonal().max():
            return None
        if width >= next_check or width + _BLOCK > widest:
            next_check = _GROWTH_BETWEEN_CHECKS * width
            values, vectors = np.linalg.eigh(projected[:width, :width])
            values, vectors = values[-count:], vectors[:, -count:]
            residuals = np.linalg.norm(coupling @ vectors[newest], axis=0)
            if (residuals <= _RESIDUALS[matrix.dtype.name] * values).all():
                return values, basis[:width].T @ vectors.astype(matrix.dtype)
    return None
