"""Find the normal clusters, call the others against them, and say if that can be believed.

Copy number is relative: the data show that two groups differ, not which of them is normal. So
the reference starts from lineages that are seldom a tumour, grows by the clusters that surely
agree with it, and is believed only if the lineages leave no doubt of the direction.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from workflow_lib._base.types import Floats, Ints, Mask
from workflow_lib._method.cnv.calls import (
    ANEUPLOID,
    CALLS,
    DIPLOID,
    SMALLEST_AMPLITUDE,
    UNCERTAIN,
    Z_QUIET,
    Z_SUSPECT,
    Clusters,
    call_clusters,
    differs,
)
from workflow_lib._method.cnv.contrast import Contrast
from workflow_lib._method.cnv.lineages import ANCHORS, BLOOD, LAST_RESORT, MIXED, TISSUE, TRUSTED

FOUND, NONE_FOUND, UNDETERMINED = "aneuploid cells found", "none found", "undetermined"
QUIET_GENOMES = "Tumours with quiet genomes exist, so finding none does not rule out a tumour."
NO_CLONE = f"No group of cells has gains or losses of chromosome arms. {QUIET_GENOMES}"
FEWEST_CELLS = 20

_REMEDY = "Name cells known to be normal as the reference, or add a sample that has some."
_NO_ANCHORS = "No group of immune or endothelial cells was found to compare with."
_LEUKAEMIA = (
    "The myeloid cells differ from the others in copy number, as in a myeloid leukaemia. Its cells "
    "mature among normal ones, and cannot be told from them here."
)
_SUSPECT_SHARE, _UNSEEN_SHARE = 0.01, 0.25  # of cells that may stay uncertain in "none found"
_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Judgement:
    verdict: str
    reason: str
    calls: Ints
    contrasts: list[Contrast]  # each cluster against the reference, itself left out


def by_search(clusters: Clusters) -> Judgement:
    anchors = _anchors(clusters)
    if not anchors.any():
        return abstain(clusters, _NO_ANCHORS)
    calls, contrasts = _against(clusters, None, anchors)
    return _concluded(
        clusters, calls, contrasts, _discord(clusters, calls) or _doubt(clusters, calls)
    )


def by_borrowed(clusters: Clusters, normal: Floats) -> Judgement:
    """``normal`` holds the counts of other samples' diploid cells."""
    calls, contrasts = _against(clusters, normal, np.isin(clusters.lineages, TRUSTED))
    doubt = _LEUKAEMIA if _changed(clusters, calls)[0] == "myeloid" else ""
    return _concluded(clusters, calls, contrasts, _discord(clusters, calls) or doubt)


def by_known(clusters: Clusters, normal: Floats, known: Mask) -> Judgement:
    """``normal`` holds the counts of the cells named as normal; ``known`` marks their clusters."""
    calls, contrasts = _against(clusters, normal, np.isin(clusters.lineages, TRUSTED) | known)
    calls[known] = DIPLOID
    verdict, reason = _verdict(clusters, calls, contrasts)
    return Judgement(verdict, f"{reason} {_discord(clusters, calls)}".strip(), calls, contrasts)


def abstain(clusters: Clusters, reason: str, remedy: str = _REMEDY) -> Judgement:
    """Without a reference, each cluster's evidence is against the other cells."""
    total = clusters.counts.sum(axis=0)
    contrasts = [clusters.track.compare(own, total - own) for own in clusters.counts]
    calls = np.full(len(contrasts), UNCERTAIN)
    return Judgement(UNDETERMINED, f"{reason} {remedy}", calls, contrasts)


def _anchors(clusters: Clusters) -> Mask:
    """The most trusted of the lineages that agree with each other."""
    names = [name for name in ANCHORS if name in clusters.lineages]
    names = [name for name in names if name not in LAST_RESORT] or names[-1:]
    pools = {name: clusters.counts[clusters.lineages == name].sum(axis=0) for name in names}
    quarrels = [
        (a, b)
        for a, b in combinations(names, 2)
        if differs(clusters.track.compare(pools[a], pools[b]), Z_SUSPECT)
    ]
    while quarrels:
        odd = max(names, key=lambda name: sum(name in pair for pair in quarrels))
        names.remove(odd)
        quarrels = [pair for pair in quarrels if odd not in pair]
    # Of untrusted lineages only one, so that a second has to show that it agrees.
    return np.isin(clusters.lineages, [name for name in names if name in TRUSTED] or names[-1:])


def _against(
    clusters: Clusters, given: Floats | None, presumed: Mask
) -> tuple[Ints, list[Contrast]]:
    members = presumed & (given is None)
    for _ in range(_ROUNDS):
        total = clusters.counts[members].sum(axis=0) + (0 if given is None else given)
        contrasts = [
            clusters.track.compare(own, (total - own * is_member).clip(0))
            for own, is_member in zip(clusters.counts, members, strict=True)
        ]
        calls = call_clusters(clusters, contrasts, presumed)
        # Until a clone shows what to look for, a faint one could slip into the reference.
        limit = np.inf if (calls == ANEUPLOID).any() else SMALLEST_AMPLITUDE
        agree = [one.z < Z_QUIET and one.ceiling < limit for one in contrasts]
        grown = (calls == DIPLOID) & (presumed | agree)
        if (grown == members).all() or not grown.any():
            break
        members = grown
    return calls, contrasts


def _changed(clusters: Clusters, calls: Ints) -> tuple[str | None, list[str]]:
    """The family with the most aneuploid cells, and the marked families that count as changed."""
    families, aneuploid = clusters.families, clusters.sizes * (calls == ANEUPLOID)
    cells = {
        name: aneuploid[families == name].sum()
        for name in sorted(set(families[calls == ANEUPLOID]) - {MIXED, BLOOD})
    }
    main = max(cells, key=cells.__getitem__, default=None)
    mostly = [name for name in cells if 2 * cells[name] > clusters.sizes[families == name].sum()]
    return main, sorted({*mostly, main or TISSUE} - {TISSUE})


def _discord(clusters: Clusters, calls: Ints) -> str:
    _, changed = _changed(clusters, calls)
    if len(changed) < 2:
        return ""
    return (
        f"The {' and the '.join(changed)} cells differ from the reference in copy number. One "
        "tumour is not of several lineages, so the reference may itself be aneuploid."
    )


def _doubt(clusters: Clusters, calls: Ints) -> str:
    """Why the cells that were taken as normal may not be, or nothing."""
    tumour, _ = _changed(clusters, calls)
    normal = clusters.lineages[calls == DIPLOID]
    diploid, aneuploid, uncertain = np.bincount(calls, clusters.sizes, len(CALLS))
    if not np.isin(normal, ANCHORS).any():
        return "The immune and stromal cells do not agree with each other in copy number."
    if diploid < FEWEST_CELLS and uncertain > aneuploid / 5 > 0:
        return "Some cells look aneuploid, but the normal cells are too few to tell which."
    if tumour == TISSUE:
        return ""
    if tumour == "myeloid":
        return _LEUKAEMIA
    witnesses = set(clusters.families[calls == DIPLOID]) - {MIXED}
    if witnesses - {TISSUE, BLOOD}:  # blood of no clear lineage may be more of the same
        witnesses.discard(BLOOD)
    if tumour in TRUSTED and len(witnesses) < 3:
        return (
            f"The {tumour} cells differ from the others in copy number, but too few other "
            "lineages agree to show which side is normal."
        )
    if len(witnesses) > 1 or np.isin(normal, TRUSTED).any():
        return ""
    if witnesses == {TISSUE}:
        return _NO_ANCHORS
    return "The only cells to compare with are of one blood lineage, which may be malignant."


def _concluded(clusters: Clusters, calls: Ints, contrasts: list[Contrast], doubt: str) -> Judgement:
    if doubt:
        calls = np.full_like(calls, UNCERTAIN)
        return Judgement(UNDETERMINED, f"{doubt} {_REMEDY}", calls, contrasts)
    return Judgement(*_verdict(clusters, calls, contrasts), calls, contrasts)


def _verdict(clusters: Clusters, calls: Ints, contrasts: list[Contrast]) -> tuple[str, str]:
    share = clusters.sizes / clusters.sizes.sum()
    z = np.array([one.z for one in contrasts])
    if (calls == ANEUPLOID).any():
        best = contrasts[np.where(calls == ANEUPLOID, z, -np.inf).argmax()]
        return FOUND, (
            f"Clusters with {share[calls == ANEUPLOID].sum():.1%} of the cells have gains or "
            f"losses that the normal cells lack (amplitude {best.amplitude:.2f}, z {best.z:.0f})."
        )
    if (suspect := share[(calls == UNCERTAIN) & (z >= Z_SUSPECT)].sum()) > _SUSPECT_SHARE:
        return UNDETERMINED, (
            f"{suspect:.0%} of the cells may have gains or losses, but they are too few or the "
            "evidence is too weak to tell. Look at the heatmap, or add cells."
        )
    if (unseen := share[calls == UNCERTAIN].sum()) > _UNSEEN_SHARE:
        return UNDETERMINED, (
            f"For {unseen:.0%} of the cells, there are too few counts or too few normal cells to "
            f"rule out gains and losses. {_REMEDY}"
        )
    return NONE_FOUND, NO_CLONE
