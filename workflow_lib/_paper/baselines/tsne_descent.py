"""scikit-learn's t-SNE, with the repulsion between cells summed exactly.

Its Barnes-Hut tree approximates that sum. Up to tens of thousands of cells, one vectorised loop
over all pairs is quicker than the tree.
"""

from typing import Any

import numpy as np
from numba import float32, int32
from sklearn.manifold import TSNE

from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._method.jit import kernel, read_only

# scikit-learn's schedule, where it is not a parameter.
_EXAGGERATED_STEPS, _STEPS_BETWEEN_CHECKS = 250, 50
_EARLY_MOMENTUM, _LATE_MOMENTUM = 0.5, 0.8
_GAIN_RISE, _GAIN_FALL, _LEAST_GAIN = 0.2, 0.8, 0.01


class AllPairsTSNE(TSNE):
    def _tsne(self, affinities: Csr, *_: Any, X_embedded: Floats, **__: Any) -> Floats:
        """scikit-learn calls this with the affinities and the start that it has prepared."""
        affinities = affinities.astype(np.float32)
        axes = np.array(X_embedded.T, np.float32, order="C")
        early = affinities * self.early_exaggeration
        taken = self._descend(axes, early, _EARLY_MOMENTUM, _EXAGGERATED_STEPS)
        self._descend(axes, affinities, _LATE_MOMENTUM, self.max_iter - taken)
        return axes.T

    def _descend(self, axes: Floats, affinities: Csr, momentum: float, steps: int) -> int:
        """Move the cells in place, and say how many steps were taken."""
        update, gains = np.zeros_like(axes), np.ones_like(axes)
        for step in range(1, steps + 1):
            slope = gradient(axes, affinities)
            gains = np.where(update * slope < 0, gains + _GAIN_RISE, gains * _GAIN_FALL)
            slope *= gains.clip(_LEAST_GAIN, out=gains)
            update = momentum * update - float(self.learning_rate_) * slope
            axes += update
            if step % _STEPS_BETWEEN_CHECKS == 0 and np.linalg.norm(slope) <= self.min_grad_norm:
                return step
        return steps


def gradient(axes: Floats, affinities: Csr) -> Floats:
    """Of the Kullback-Leibler divergence, for a map of 2 x cells. All are float32."""
    indptr, indices = (
        np.asarray(part, np.int32) for part in (affinities.indptr, affinities.indices)
    )
    return 4 * (_attraction(axes, indptr, indices, affinities.data) - _repulsion(axes))


@kernel(
    [
        float32[:, ::1](
            read_only(float32, 2), read_only(int32), read_only(int32), read_only(float32)
        )
    ],
    fastmath=True,
    error_model="numpy",
)
def _attraction(axes: Floats, indptr: Ints, indices: Ints, affinities: Floats) -> Floats:
    x, y, forces = axes[0], axes[1], np.empty(axes.shape, np.float32)
    for cell in range(len(x)):
        along_x = along_y = np.float32(0)
        for at in range(np.uint32(indptr[cell]), np.uint32(indptr[cell + 1])):
            other = np.uint32(indices[at])  # unsigned indices need no check for wrapping round
            dx, dy = x[cell] - x[other], y[cell] - y[other]
            pull = affinities[at] / (np.float32(1) + dx * dx + dy * dy)
            along_x += pull * dx
            along_y += pull * dy
        forces[0, cell], forces[1, cell] = along_x, along_y
    return forces


@kernel([float32[:, ::1](read_only(float32, 2))], fastmath=True, error_model="numpy")
def _repulsion(axes: Floats) -> Floats:
    x, y, forces = axes[0], axes[1], np.zeros(axes.shape, np.float32)
    on_x, on_y, total = forces[0], forces[1], 0.0
    for cell in range(len(x)):
        along_x = along_y = nearness = np.float32(0)
        own_x, own_y = x[cell], y[cell]
        for other in range(cell):
            dx, dy = own_x - x[other], own_y - y[other]
            near = np.float32(1) / (np.float32(1) + dx * dx + dy * dy)
            push_x, push_y = near * near * dx, near * near * dy
            nearness += near
            along_x += push_x
            along_y += push_y
            on_x[other] -= push_x
            on_y[other] -= push_y
        on_x[cell], on_y[cell] = along_x, along_y
        total += 2 * float(nearness)
    forces /= np.float32(total)
    return forces
