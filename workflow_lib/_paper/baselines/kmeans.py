"""Lloyd's k-means from many random starts at once, so that each step is one matrix product."""

import numpy as np
from numba import boolean, float32, float64, int32, int64

from workflow_lib._base.types import Floats, Ints, Mask
from workflow_lib._method.jit import kernel, read_only

_MOST_STEPS = 300
_CENTRES_AT_ONCE = 256


def best_kmeans(points: Floats, clusters: int, starts: int, rng: np.random.Generator) -> Ints:
    """The labels with the least squared error, each start being a draw of distinct points."""
    centred = np.ascontiguousarray(points - points.mean(axis=0), dtype=np.float32)
    rows_as_bytes = centred.view(f"V{centred[0].nbytes}").ravel()  # far quicker to sort
    _, firsts, which = np.unique(rows_as_bytes, return_index=True, return_inverse=True)
    distinct = centred[firsts]
    if len(distinct) <= clusters:
        return which
    draws = np.array([rng.choice(len(distinct), clusters, replace=False) for _ in range(starts)])
    at_once = max(_CENTRES_AT_ONCE // clusters, 1)
    runs = (lloyd(centred, distinct[draws[i : i + at_once]]) for i in range(0, starts, at_once))
    return max(runs, key=lambda run: run[1])[0]


def lloyd(points: Floats, centres: Floats) -> tuple[Ints, float]:
    """Iterate on float32 points from ``centres`` (starts x clusters x dimensions), in place.

    Returns the best start's labels and the sum of squares that its centres explain.
    """
    starts, clusters, dimensions = centres.shape
    labels = np.zeros((starts, len(points)), dtype=np.int32)
    sums, sizes = np.zeros(centres.shape), np.zeros((starts, clusters), dtype=np.int64)
    total, sizes[:, 0] = points.sum(axis=0, dtype=np.float64), len(points)
    sums[:, 0] = total
    columns = np.ascontiguousarray(points.T)
    active = np.arange(starts)
    for _ in range(_MOST_STEPS):
        # x is nearer to c than to the first centre f by 2 (c - f).(x - (c + f) / 2). Comparing
        # with f saves one product in k, which is half of them for two clusters.
        first, others = centres[active, :1], centres[active, 1:]
        normals = others - first
        offsets = np.sum(normals * (others + first), axis=2) / 2
        products = (normals.reshape(-1, dimensions) @ columns).reshape(*offsets.shape, len(points))
        active = active[_reassign(points, products, offsets, active, labels, sums, sizes)]
        if not len(active):
            break
        sums[active, 0] = total - sums[active, 1:].sum(axis=1)
        # A cluster that has emptied keeps its centre.
        counts = sizes[active, :, None]
        centres[active] = np.where(counts, sums[active] / np.maximum(counts, 1), centres[active])
    explained = np.sum(np.sum(sums**2, axis=2) / np.maximum(sizes, 1), axis=1)
    return labels[explained.argmax()].copy(), float(explained.max())


@kernel(
    [
        boolean[::1](
            read_only(float32, 2),
            read_only(float32, 3),
            read_only(float32, 2),
            read_only(int64),
            int32[:, ::1],
            float64[:, :, ::1],
            int64[:, ::1],
        )
    ]
)
def _reassign(
    points: Floats,
    products: Floats,
    offsets: Floats,
    active: Ints,
    labels: Ints,
    sums: Floats,
    sizes: Ints,
) -> Mask:
    """Move points to their nearest centre, and say which starts had a move.

    The first cluster's sum is not updated: it follows from the others.
    """
    count, dimensions = points.shape
    changed = np.zeros(len(active), dtype=np.bool_)
    gains, nearest = np.empty(count, dtype=products.dtype), np.empty(count, dtype=np.int32)
    for row, start in enumerate(active):
        gains[:] = 0
        nearest[:] = 0
        for other in range(offsets.shape[1]):
            offset = offsets[row, other]
            for point in range(count):
                gain = products[row, other, point] - offset
                nearest[point] = other + 1 if gain > gains[point] else nearest[point]
                gains[point] = max(gain, gains[point])
        for point in range(count):
            old, new = labels[start, point], nearest[point]
            if old != new:
                changed[row] = True
                labels[start, point] = new
                sizes[start, old] -= 1
                sizes[start, new] += 1
                values = points[point]
                for cluster, sign in ((old, -1.0), (new, 1.0)):
                    own = sums[start, cluster]
                    for dimension in range(dimensions if cluster else 0):
                        own[dimension] += sign * values[dimension]
    return changed
