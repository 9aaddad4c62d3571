"""A reference that does not depend on which population is the majority."""

import numpy as np

from workflow_lib._entropy import scentropy
from workflow_lib._matrix import weighted_mean
from workflow_lib._reference import Reference
from workflow_lib._settings import Settings
from workflow_lib._types import Csr


def robust_reference(X: Csr, settings: Settings) -> Reference:
    """Split the cells in two; the group with the lower entropy about its mean is the reference."""
    from sklearn.cluster import KMeans
    from sklearn.decomposition import PCA

    points = PCA(min(2, min(X.shape) - 1), random_state=settings.seed).fit_transform(X)
    side = KMeans(2, n_init=10, random_state=settings.seed).fit_predict(points) == 1
    groups = [side, ~side]
    means = [weighted_mean(X, group) for group in groups]
    disorder = [
        scentropy(X[group], mean, bin_width=settings.bin_width).mean()
        for group, mean in zip(groups, means, strict=True)
    ]
    low, high = np.argsort(disorder)
    return Reference(means[low], "robust", means[high], cell_count=int(groups[low].sum()))
