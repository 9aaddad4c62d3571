"""How well scores and classes agree with labels."""

from dataclasses import dataclass

import numpy as np

from workflow_lib._base.types import Floats, Ints, Mask


@dataclass(frozen=True)
class Confusion:
    true_positive: int
    false_positive: int
    false_negative: int
    true_negative: int

    @classmethod
    def of(cls, called: Mask, positive: Mask) -> "Confusion":
        kinds = [called & positive, called & ~positive, ~called & positive, ~called & ~positive]
        return cls(*(int(kind.sum()) for kind in kinds))

    def measures(self) -> dict[str, float]:
        """Precision, recall and the standard F-score; each is 0 where nothing is found."""
        counts = np.array([list(vars(self).values())])
        return {name: float(values[0]) for name, values in _measures(counts).items()}

    def intervals(self, draws: int, seed: int) -> dict[str, float]:
        """95% bootstrap intervals. Resampling cells is a multinomial draw of the four counts."""
        counts = np.array(list(vars(self).values()))
        random = np.random.default_rng(seed)
        resampled = _measures(random.multinomial(counts.sum(), counts / counts.sum(), draws))
        return {
            f"{name}_{end}": float(np.quantile(values, level))
            for name, values in resampled.items()
            for end, level in [("low", 0.025), ("high", 0.975)]
        }


def auc(score: Floats, positive: Mask) -> float:
    """The chance that a positive cell outscores a negative one, ties halved. Never flipped."""
    negatives = np.sort(score[~positive])
    below = np.searchsorted(negatives, score[positive], "left")
    not_above = np.searchsorted(negatives, score[positive], "right")
    return float((below + not_above).mean() / (2 * len(negatives)))


def roc_corners(score: Floats, positive: Mask) -> tuple[Floats, Floats]:
    """False and true positive rates. scikit-learn gives the same, after a second of imports."""
    levels = np.unique(-score, return_inverse=True)[1]
    steps = np.array([np.bincount(levels, ~positive), np.bincount(levels, positive)])
    bends = np.append(np.diff(steps).any(axis=0), True)
    bends[0] = True
    counts = np.insert(steps.cumsum(axis=1)[:, bends], 0, 0, axis=1)
    return counts[0] / counts[0, -1], counts[1] / counts[1, -1]


def called_positive(labels: Ints, components: int) -> Mask:
    """A mixture calls its highest component positive, without seeing any label."""
    return labels == max(components - 1, 1)


def best_mapping(clusters: Ints, positive: Mask) -> Mask:
    """Clusters have no orientation: take the better mapping of two, or else each one's majority."""
    names, members = np.unique(clusters, return_inverse=True)
    if len(names) == 2:
        mappings = [members == 0, members == 1]
        return max(mappings, key=lambda one: Confusion.of(one, positive).measures()["f_score"])
    return (np.bincount(members, positive) > np.bincount(members) / 2)[members]


def _measures(counts: Ints) -> dict[str, Floats]:
    found, false_alarms, missed, _ = counts.T
    return {
        "f_score": 2 * found / np.maximum(2 * found + false_alarms + missed, 1),
        "precision": found / np.maximum(found + false_alarms, 1),
        "recall": found / np.maximum(found + missed, 1),
    }
