"""Call each cluster diploid, aneuploid or uncertain, from its contrast with a normal profile."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from workflow_lib._base.types import Floats, Ints, Mask
from workflow_lib._method.cnv.contrast import UNRELIABLE_ARMS, Contrast, Track

CALLS = ("diploid", "aneuploid", "uncertain")
DIPLOID, ANEUPLOID, UNCERTAIN = range(3)

# With the genes shuffled, about one cluster in 35, 200 and 2,400 passes the first three. Cell types
# and protocols leave traces along the genome too, so calling a cluster aneuploid takes more.
Z_QUIET, Z_HINT, Z_SUSPECT, Z_CLEAR = 2, 3, 5, 8
# A third copy of one average autosome has this amplitude: log2(3 / 2) * sqrt(1 / 22).
SMALLEST_AMPLITUDE = 0.125
# The loss of one average autosome. A diploid cluster must have enough counts to rule it out.
USUAL_AMPLITUDE = 0.2
_SMALLEST_ARM_RATIO = 0.3  # In log2, this is half of a gained copy.
# Healthy tissue holds single aneuploid cells, so a finding needs more than a few.
_FEWEST_CELLS, _SMALLEST_SHARE = 3, 0.002
# A known pattern must stand out by this many standard errors, as one cluster in 30,000 would.
_ERRORS = 4


@dataclass(frozen=True, eq=False)
class Clusters:
    sizes: Ints
    counts: Floats  # clusters x genes
    expected: Floats  # what those counts would be in normal cells
    track: Track

    @cached_property
    def contrasts(self) -> list[Contrast]:
        return list(map(self.track.compare, self.counts, self.expected))

    def pooled(self, members: Mask) -> Contrast:
        own, expected = self.counts[members], self.expected[members]
        return self.track.compare(own.sum(axis=0), expected.sum(axis=0))


def differs(contrast: Contrast, z: float) -> bool:
    return contrast.z >= z and contrast.amplitude >= SMALLEST_AMPLITUDE


def is_quiet(contrast: Contrast) -> bool:
    """Whether it shows no change, and has the counts to rule out one of the usual size."""
    has_sign = contrast.z >= Z_CLEAR or differs(contrast, Z_HINT)
    return not has_sign and contrast.ceiling < USUAL_AMPLITUDE


def call_clusters(clusters: Clusters) -> Ints:
    """Find the patterns of gains and losses that are clear, then look for them in every cluster."""
    clear = [one for one in clusters.contrasts if differs(one, Z_CLEAR)]
    patterns = [one for one in clear if not _is_weak_copy(one, clear)] or _shared_pattern(clusters)
    calls = np.array([_call(one, patterns, clusters.track) for one in clusters.contrasts])
    needed = max(_FEWEST_CELLS, _SMALLEST_SHARE * clusters.sizes.sum())
    if clusters.sizes[calls == ANEUPLOID].sum() < needed:
        return np.array([_call(one, [], clusters.track) for one in clusters.contrasts])
    return calls


def _shared_pattern(clusters: Clusters) -> list[Contrast]:
    """Clusters that are each too small for clear evidence may have it when they are pooled."""
    leader = max(clusters.contrasts, key=lambda one: one.z * (one.amplitude >= SMALLEST_AMPLITUDE))
    if not differs(leader, Z_HINT):
        return []
    shared, error = np.transpose([one.along(leader) for one in clusters.contrasts])
    pooled = clusters.pooled(shared > np.maximum(leader.amplitude / 2, Z_QUIET * error))
    return [pooled] if differs(pooled, Z_CLEAR) else []


def _is_weak_copy(own: Contrast, patterns: list[Contrast]) -> bool:
    """Doublets, and normal cells that carry stray RNA, show a tumour's changes at low amplitude."""
    return any(
        own.amplitude < other.amplitude / 2 and own.along(other)[0] > own.amplitude / 2
        for other in patterns
    )


def _shares_arms(own: Contrast, other: Contrast, track: Track) -> bool:
    """Subclones may differ in all else, but have their ancestor's changes at full strength."""
    (ratios, z), (other_ratios, other_z) = track.by_arm(own), track.by_arm(other)
    is_changed = (np.abs(other_ratios) > _SMALLEST_ARM_RATIO) & (np.abs(other_z) > _ERRORS)
    is_shared = (ratios * other_ratios > 0.75 * other_ratios**2) & (np.abs(z) > Z_HINT)
    # Among the many clusters and arms of a sample, one arm can match by chance.
    return int(np.sum(is_changed & is_shared & ~np.isin(track.arms, UNRELIABLE_ARMS))) >= 2


def _call(own: Contrast, patterns: list[Contrast], track: Track) -> int:
    """It takes far fewer cells to look for a known pattern than to find a new one."""
    if own in patterns:
        return ANEUPLOID
    if patterns:
        nearest = max(patterns, key=lambda pattern: np.divide(*own.along(pattern)))
        shared, error = own.along(nearest)
        if shared > max(nearest.amplitude / 2, _ERRORS * error):
            return ANEUPLOID
        if own.z >= Z_HINT and any(_shares_arms(own, other, track) for other in patterns):
            return ANEUPLOID
        lacks_it = nearest.amplitude - shared > _ERRORS * error and shared < Z_QUIET * error
        if lacks_it and own.z < Z_QUIET:
            return DIPLOID
    return DIPLOID if is_quiet(own) else UNCERTAIN
