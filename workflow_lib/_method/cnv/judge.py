"""Decide which clusters are diploid, which are aneuploid, and whether that can be told at all.

Copy number is relative: the data show that two groups differ, not which of them is normal. So
the reference starts from lineages that are seldom a tumour, grows by the clusters that surely
agree with it, and is believed only if the lineages leave no doubt of the direction.
"""

from dataclasses import dataclass
from itertools import combinations, compress

import numpy as np
import pandas as pd

from workflow_lib._base.types import Floats, Ints, Mask
from workflow_lib._method.cnv.contrast import Contrast, Track
from workflow_lib._method.cnv.lineages import ANCHORS, MIXED, TISSUE, TRUSTED, family

CALLS = ("diploid", "aneuploid", "uncertain")
DIPLOID, ANEUPLOID, UNCERTAIN = range(3)
FOUND, NONE_FOUND, UNDETERMINED = "aneuploid cells found", "none found", "undetermined"

# Shuffled gene order passes the first three for about one cluster in 25, 150 and 1,500. Clusters
# of damaged cells can pass them too, so a clone needs twice the last.
Z_QUIET, Z_HINT, Z_SUSPECT, Z_CLONE = 2, 3, 5, 8
_ERRORS = 4  # by which a share of a known pattern must stand out
SMALLEST_AMPLITUDE = 0.125  # a third copy of one average autosome: log2(3 / 2) * sqrt(1 / 22)
USUAL_AMPLITUDE = 0.2  # the loss of one. "Diploid" needs the power to rule this out
_CLONE_CELLS, _CLONE_SHARE = 3, 0.002  # healthy tissue holds single aneuploid cells
_SUSPECT_SHARE, _UNSEEN_SHARE = 0.01, 0.25  # of cells that may stay uncertain in "none found"
FEWEST_CELLS = 20
_ROUNDS = 3

QUIET_GENOMES = "Tumours with quiet genomes exist, so finding none does not rule out a tumour."
NO_CLONE = f"No group of cells has gains or losses of chromosome arms. {QUIET_GENOMES}"
_REMEDY = " Name cells known to be normal as the reference, or add a sample that has some."


@dataclass(frozen=True, eq=False)
class Clusters:
    sizes: Ints
    counts: Floats  # clusters x genes
    lineages: np.ndarray
    track: Track


@dataclass(frozen=True, eq=False)
class Judgement:
    verdict: str
    reason: str
    calls: Ints
    contrasts: list[Contrast]  # each cluster against the reference, itself left out


def judge(clusters: Clusters, normal: Floats | None = None, known: Mask | None = None) -> Judgement:
    """``normal`` holds counts of cells known to be normal, and ``known`` marks their clusters."""
    presumed = np.isin(clusters.lineages, TRUSTED) | (False if known is None else known)
    if normal is None:
        presumed = _anchors(clusters)
        if not presumed.any():
            return abstain(clusters, "No immune or endothelial cells were found to compare with.")
    members = presumed & (normal is None)
    for _ in range(_ROUNDS):
        total = clusters.counts[members].sum(axis=0) + (0 if normal is None else normal)
        contrasts = [
            clusters.track.compare(own, (total - own * is_member).clip(0))
            for own, is_member in zip(clusters.counts, members, strict=True)
        ]
        calls = _calls(clusters, contrasts, presumed)
        grown = (calls == DIPLOID) & (presumed | [one.z < Z_QUIET for one in contrasts])
        if (grown == members).all() or not grown.any():
            break
        members = grown
    if known is not None:
        calls[known] = DIPLOID
    if doubt := _doubt(clusters, calls, normal is not None):
        return Judgement(UNDETERMINED, doubt + _REMEDY, np.full_like(calls, UNCERTAIN), contrasts)
    return Judgement(*_verdict(clusters, contrasts, calls), calls, contrasts)


def abstain(clusters: Clusters, reason: str, remedy: str = _REMEDY) -> Judgement:
    """Without a reference, each cluster's evidence is against the other cells."""
    total = clusters.counts.sum(axis=0)
    contrasts = [clusters.track.compare(own, total - own) for own in clusters.counts]
    return Judgement(UNDETERMINED, reason + remedy, np.full(len(contrasts), UNCERTAIN), contrasts)


def _differs(contrast: Contrast, z: float = Z_SUSPECT) -> bool:
    return contrast.z >= z and contrast.amplitude >= SMALLEST_AMPLITUDE


def _anchors(clusters: Clusters) -> Mask:
    """The most trusted of the lineages that agree with each other."""
    names = [name for name in ANCHORS if name in clusters.lineages]
    pools = {name: clusters.counts[clusters.lineages == name].sum(axis=0) for name in names}
    quarrels = [
        (a, b)
        for a, b in combinations(names, 2)
        if _differs(clusters.track.compare(pools[a], pools[b]))
    ]
    while quarrels:
        odd = max(names, key=lambda name: sum(name in pair for pair in quarrels))
        names.remove(odd)
        quarrels = [pair for pair in quarrels if odd not in pair]
    # Of untrusted lineages only one, so that a second has to show that it agrees.
    return np.isin(clusters.lineages, [name for name in names if name in TRUSTED] or names[-1:])


def _calls(clusters: Clusters, contrasts: list[Contrast], presumed: Mask) -> Ints:
    sure = np.array([_differs(one, Z_CLONE) for one in contrasts])
    if clusters.sizes[sure].sum() < max(_CLONE_CELLS, _CLONE_SHARE * clusters.sizes.sum()):
        sure[:] = False
    amplitudes = np.array([one.amplitude for one in contrasts])
    # Doublets and cells soaked in a tumour's RNA have markers, and a weak copy of its changes.
    least = np.where(clusters.lineages == TISSUE, 0, amplitudes[sure].max(initial=0) / 2)
    calls = np.where(sure & (amplitudes > least), ANEUPLOID, UNCERTAIN)
    clones = [contrasts[at] for at in np.flatnonzero(calls == ANEUPLOID)]
    for at in np.flatnonzero(calls == UNCERTAIN):
        own, is_kin, is_unlike = contrasts[at], False, False
        if clones:  # looking for a known pattern takes far fewer cells than finding one
            kin = max(clones, key=lambda clone: np.divide(*own.along(clone)))
            shared, error = own.along(kin)
            is_like = shared > max(kin.amplitude / 2, _ERRORS * error)
            is_kin = (is_like or (_differs(own) and shared > Z_HINT * error)) and shared > least[at]
            is_far = kin.amplitude - shared > _ERRORS * error
            is_unlike = is_far and max(own.z, shared / error) < Z_QUIET
        if is_kin:
            calls[at] = ANEUPLOID
        elif presumed[at]:
            calls[at] = UNCERTAIN if _differs(own, Z_SUSPECT) else DIPLOID
        elif not _differs(own, Z_HINT) and (own.ceiling < USUAL_AMPLITUDE or is_unlike):
            calls[at] = DIPLOID
    return calls


def _doubt(clusters: Clusters, calls: Ints, is_given: bool) -> str:
    """Why the reference may itself be the tumour, or nothing."""
    cells = pd.Series(clusters.sizes, [family(name) for name in clusters.lineages])
    changed = (cells * (calls == ANEUPLOID)).groupby(level=0).sum().drop(MIXED, errors="ignore")
    tumour = changed.idxmax() if changed.any() else None
    odd = set(changed.index[2 * changed > cells.groupby(level=0).sum()[changed.index]])
    odd = (odd | {tumour}) - {TISSUE, None}
    differ = f"The {' and the '.join(sorted(odd))} cells differ from the others in copy number"
    if len(odd) > 1:
        return f"{differ}. One tumour is not of several lineages, so the reference is in doubt."
    normal = clusters.lineages[calls == DIPLOID]
    if is_given:
        return ""
    if not np.isin(normal, ANCHORS).any():
        return "The immune and endothelial cells do not agree with each other in copy number."
    diploid, aneuploid, uncertain = np.bincount(calls, clusters.sizes, len(CALLS))
    if diploid < FEWEST_CELLS and uncertain > aneuploid / 5 > 0:
        return "Some cells look aneuploid, but the normal cells are too few to tell which."
    if tumour == TISSUE:
        return ""
    if tumour == "myeloid":
        return (
            f"{differ}, as in a myeloid leukaemia. Its cells mature among normal ones, and "
            "cannot be told from them here."
        )
    witnesses = len({family(name) for name in normal} - {MIXED})
    if tumour in TRUSTED and witnesses < 3:
        return f"{differ}, but too few other lineages agree to show which side is normal."
    if witnesses < 2 and not np.isin(normal, TRUSTED).any():
        return "The only cells to compare with are of one blood lineage, which may be malignant."
    return ""


def _verdict(clusters: Clusters, contrasts: list[Contrast], calls: Ints) -> tuple[str, str]:
    share = clusters.sizes / clusters.sizes.sum()
    if (calls == ANEUPLOID).any():
        strongest = max(compress(contrasts, calls == ANEUPLOID), key=lambda one: one.z)
        return FOUND, (
            f"About {share[calls == ANEUPLOID].sum():.1%} of the cells have gains or losses that "
            f"the normal cells lack (amplitude {strongest.amplitude:.2f}, z {strongest.z:.0f})."
        )
    suspect = share[(calls == UNCERTAIN) & [one.z >= Z_SUSPECT for one in contrasts]].sum()
    if suspect > _SUSPECT_SHARE:
        return UNDETERMINED, (
            f"{suspect:.0%} of the cells may have gains or losses, but they are too few or the "
            "evidence is too weak to tell. Look at the heatmap, or add cells."
        )
    if (unseen := share[calls == UNCERTAIN].sum()) > _UNSEEN_SHARE:
        return UNDETERMINED, (
            f"For {unseen:.0%} of the cells, there are too few counts or too few normal cells to "
            f"rule out gains and losses.{_REMEDY}"
        )
    return NONE_FOUND, NO_CLONE
