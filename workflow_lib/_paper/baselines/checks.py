"""Refusals that the baselines share."""

import numpy as np

from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr, Floats
from workflow_lib._method.matrix import cells_differ


def require_distinct(points: Floats, clusters: int) -> None:
    distinct = len(np.unique(points, axis=0))
    if not 1 <= clusters <= distinct:
        raise InputError(
            f"Cannot make {clusters} clusters of {distinct} distinct cells. "
            "Give more cells, or ask for another number of clusters."
        )


def require_variation(X: Csr) -> None:
    if not cells_differ(X):
        raise InputError("No two cells differ in the genes used. Give cells that do.")
