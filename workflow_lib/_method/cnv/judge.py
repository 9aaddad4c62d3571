"""Reach a sample's verdict from its clusters' calls, and word the reason for it."""

from dataclasses import dataclass, replace

import numpy as np

from workflow_lib._base.types import Floats, Ints, Mask
from workflow_lib._method.cnv.calls import (
    ANEUPLOID,
    DIPLOID,
    UNCERTAIN,
    USUAL_AMPLITUDE,
    Z_SUSPECT,
    Clusters,
    call_clusters,
    differs,
    is_quiet,
)
from workflow_lib._method.cnv.normal_types import NormalTypes

FOUND, NONE_FOUND, UNDETERMINED = "aneuploid cells found", "none found", "undetermined"
QUIET_GENOMES = "Some tumours have no large gains or losses, so this does not rule out a tumour."
NO_CLONE = f"No group of cells has gains or losses of chromosome arms. {QUIET_GENOMES}"

# "None found" allows these shares of the cells to be in clusters that may have a strong pattern, in
# clusters that may have a faint one, and in uncertain clusters of any kind. The last is doubled
# if those clusters show no change when they are pooled.
_MOST_SUSPECT, _MOST_FAINT, _MOST_UNCERTAIN = 0.01, 0.1, 0.25


@dataclass(frozen=True, eq=False)
class Judgement:
    clusters: Clusters
    verdict: str
    reason: str
    calls: Ints
    warning: str = ""


def judge(
    clusters: Clusters, types: NormalTypes | None, named: Floats | None, is_named: Mask
) -> Judgement:
    """Call the clusters, then once more with the help of the sample's own normal cells.

    ``named`` pools the cells that the user named as normal, and ``is_named`` marks the clusters
    that consist mostly of them. Without ``types``, the clusters are compared with those cells.
    """
    calls = call_clusters(clusters)
    # Once some of the named cells look aneuploid, the name alone no longer makes any diploid.
    disputed = is_named & (calls != DIPLOID) & (calls[is_named] == ANEUPLOID).any()
    is_normal = (calls == DIPLOID) | is_named
    normal = clusters.counts[is_normal].sum(axis=0) if named is None else named
    if types is not None and normal.any():
        # A difference from the sample's normal cells is never enough by itself.
        may_be = (calls == ANEUPLOID) | [differs(one, Z_SUSPECT) for one in clusters.contrasts]
        expected = clusters.expected.copy()
        for at in np.flatnonzero(~is_normal):
            expected[at] = types.expected(clusters.counts[at], normal)
        clusters = replace(clusters, expected=expected)
        second = call_clusters(clusters)
        conflict = np.where(second == ANEUPLOID, ~may_be, calls == ANEUPLOID)
        calls = np.where(conflict, UNCERTAIN, second)
    calls[is_normal] = DIPLOID
    calls[disputed] = UNCERTAIN
    warning = (
        f"About {clusters.sizes[disputed].sum():,} of the cells named as normal look aneuploid "
        "when compared with normal cell types, so they were not taken as diploid. Check their "
        "labels, or leave out the reference."
    )
    verdict, reason = _verdict(clusters, calls)
    return Judgement(clusters, verdict, reason, calls, warning if disputed.any() else "")


def abstain(clusters: Clusters, reason: str) -> Judgement:
    return Judgement(clusters, UNDETERMINED, reason, np.full(len(clusters.sizes), UNCERTAIN))


def _is_strong(clusters: Clusters, at: int) -> bool:
    """Healthy tissue holds single aneuploid cells, so one counts only if another is like it."""
    own = clusters.contrasts[at]
    return own.amplitude >= USUAL_AMPLITUDE and (
        clusters.sizes[at] > 1
        or any(
            np.divide(*one.along(own)) > Z_SUSPECT for one in clusters.contrasts if one is not own
        )
    )


def _verdict(clusters: Clusters, calls: Ints) -> tuple[str, str]:
    shares = clusters.sizes / clusters.sizes.sum()
    z = np.array([one.z for one in clusters.contrasts])
    if (calls == ANEUPLOID).any():
        best = clusters.contrasts[np.where(calls == ANEUPLOID, z, -np.inf).argmax()]
        return FOUND, (
            "There are cells with gains or losses that normal cells lack (in the "
            f"clearest cluster, amplitude {best.amplitude:.2f} and z {best.z:.0f})."
        )
    uncertain = shares * (calls == UNCERTAIN)
    is_strong = np.array([_is_strong(clusters, at) for at in range(len(calls))])
    suspect, faint = (uncertain[kind & (z >= Z_SUSPECT)].sum() for kind in (is_strong, ~is_strong))
    if suspect > _MOST_SUSPECT or faint > _MOST_FAINT:
        return UNDETERMINED, (
            f"{suspect + faint:.0%} of the cells may have gains or losses, but the evidence is too "
            "weak to be sure. Look at the heatmap, or add cells."
        )
    are_quiet_together = is_quiet(clusters.pooled(calls == UNCERTAIN))
    if uncertain.sum() > _MOST_UNCERTAIN * (2 if are_quiet_together else 1):
        return UNDETERMINED, (
            f"For {uncertain.sum():.0%} of the cells, there are too few counts to rule out gains "
            "and losses. More cells or deeper sequencing would be needed."
        )
    if faint:
        return NONE_FOUND, (
            f"No cells could be called aneuploid. Some ({faint:.1%}) are uncertain: they have a "
            f"faint pattern along the genome, or one that no other cell shares. {QUIET_GENOMES}"
        )
    return NONE_FOUND, NO_CLONE
