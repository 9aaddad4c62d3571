"""The calls, and the thresholds that turn clusters' contrasts into them."""

from dataclasses import dataclass

import numpy as np

from workflow_lib._base.types import Floats, Ints, Mask
from workflow_lib._method.cnv.contrast import Contrast, Track
from workflow_lib._method.cnv.lineages import TISSUE, family

CALLS = ("diploid", "aneuploid", "uncertain")
DIPLOID, ANEUPLOID, UNCERTAIN = range(3)

# With shuffled genes, about one cluster in 35, 200 and 2,400 passes the first three. Clusters of
# damaged cells can pass them too, so a clone needs more.
Z_QUIET, Z_HINT, Z_SUSPECT, Z_CLONE = 2, 3, 5, 8
SMALLEST_AMPLITUDE = 0.125  # a third copy of one average autosome: log2(3 / 2) * sqrt(1 / 22)
_USUAL_AMPLITUDE = 0.2  # the loss of one. "Diploid" needs the power to rule this out
_CLONE_CELLS, _CLONE_SHARE = 3, 0.002  # healthy tissue holds single aneuploid cells
_ERRORS = 4  # by which the share of a known pattern must stand out: one cluster in 30,000


@dataclass(frozen=True, eq=False)
class Clusters:
    sizes: Ints
    counts: Floats  # clusters x genes
    lineages: np.ndarray
    track: Track

    @property
    def families(self) -> np.ndarray:
        return np.array([family(name) for name in self.lineages], object)


def differs(contrast: Contrast, z: float) -> bool:
    return contrast.z >= z and contrast.amplitude >= SMALLEST_AMPLITUDE


def call_clusters(clusters: Clusters, contrasts: list[Contrast], presumed: Mask) -> Ints:
    """``presumed`` clusters are diploid unless they differ. Others must show that they agree."""
    sure = np.array([differs(one, Z_CLONE) for one in contrasts])
    sure &= clusters.sizes[sure].sum() >= max(_CLONE_CELLS, _CLONE_SHARE * clusters.sizes.sum())
    amplitudes = np.array([one.amplitude for one in contrasts])
    # Doublets and cells soaked in a tumour's RNA have markers, and a weak copy of its changes.
    least = np.where(clusters.families == TISSUE, 0, amplitudes[sure].max(initial=0) / 2)
    calls = np.where(sure & (amplitudes > least), ANEUPLOID, UNCERTAIN)
    clones = [contrasts[at] for at in np.flatnonzero(calls == ANEUPLOID)]
    for at in np.flatnonzero(calls == UNCERTAIN):
        own = contrasts[at]
        kinship = _by_kinship(own, clones, least[at]) if clones else UNCERTAIN
        is_quiet = own.ceiling < _USUAL_AMPLITUDE and not differs(own, Z_HINT)
        if kinship != UNCERTAIN:
            calls[at] = kinship
        elif is_quiet or (presumed[at] and not differs(own, Z_SUSPECT)):
            calls[at] = DIPLOID
    return calls


def _by_kinship(own: Contrast, clones: list[Contrast], least: float) -> int:
    """To look for a known pattern takes far fewer cells than to find one."""
    kin = max(clones, key=lambda clone: np.divide(*own.along(clone)))
    shared, error = own.along(kin)
    is_the_same = shared > max(kin.amplitude / 2, _ERRORS * error)
    is_related = shared > Z_HINT * error and differs(own, Z_SUSPECT)
    if shared > least and (is_the_same or is_related):
        return ANEUPLOID
    lacks_it = kin.amplitude - shared > _ERRORS * error and shared < Z_QUIET * error
    return DIPLOID if lacks_it and own.z < Z_QUIET else UNCERTAIN
