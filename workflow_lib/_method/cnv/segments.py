"""Cut a clone's log2 ratios into segments of equal copy number, and name its gains and losses."""

import numpy as np
import pandas as pd

from workflow_lib._base.types import Floats, Ints, Mask
from workflow_lib._method.cnv.contrast import UNRELIABLE_ARMS
from workflow_lib._method.cnv.genome import Genome
from workflow_lib._method.cnv.normal_types import normal_types
from workflow_lib._method.cnv.splits import SHORTEST_STRETCH

_FEWEST_GENES = 25  # A shorter segment could be a family of genes that are regulated together.
_PENALTY = 12  # A change point must explain this many times the variance of the noise.
_NAMED_RATIO, _NAMED_Z = 0.3, 5  # A change is named from half a third copy, at this z.
_WHOLE_ARM = 0.75  # A change of this share of an arm's genes is named as the arm's.


def segmented(ratios: Floats, columns: Ints, genome: Genome) -> Floats:
    """The mean of each gene's segment.

    A regression tree on the genes' order is binary segmentation, and pruning it applies the
    penalty. Genes that vary much among normal cell types get less weight.
    """
    from sklearn.tree import DecisionTreeRegressor

    weights, steps = np.ones(len(columns)), np.empty(len(columns))
    if genome.species:
        spread = normal_types().loc[genome.symbol[columns]].to_numpy().var(axis=1)
        weights = 1 / (spread + np.median(spread))
    noise = np.mean(np.diff(ratios) ** 2 / (1 / weights[1:] + 1 / weights[:-1]))
    for genes in pd.Series(columns).groupby(genome.chromosome[columns]).indices.values():
        penalty = _PENALTY * noise / weights[genes].sum()
        tree = DecisionTreeRegressor(min_samples_leaf=_FEWEST_GENES, ccp_alpha=penalty)
        tree.fit(genes[:, None], ratios[genes], weights[genes])
        steps[genes] = tree.predict(genes[:, None])
    return steps


def gains(ratios: Floats, steps: Floats, arms: np.ndarray) -> list[tuple[list[str], list[str]]]:
    """Each clone's shared gains, and those that it alone has. Negate the values for losses.

    ``ratios`` and ``steps`` are clones x genes, in genome order, and ``arms`` has each gene's arm.
    """
    lengths = np.array([pd.Series(own).groupby(own).transform("size") for own in steps])
    errors = (ratios - steps).std(axis=1, keepdims=True) / np.sqrt(lengths)
    gained = steps >= np.maximum(_NAMED_RATIO, _NAMED_Z * errors)
    # Protocols shift all of human chromosome 19, so an arm must also stand out from the other.
    for arm, other in (UNRELIABLE_ARMS, UNRELIABLE_ARMS[::-1]):
        if other in arms:
            level = np.median(steps[:, arms == other], axis=1, keepdims=True)
            gained &= (arms != arm) | (steps - level >= _NAMED_RATIO)
    # A clone's own segments can miss a gain. It shares one if it shows half of the largest there.
    pieces = np.cumsum(np.diff(steps, prepend=0).any(axis=0))
    levels = pd.DataFrame(ratios.T).groupby(pieces).transform("mean").to_numpy().T
    shows = gained | (levels >= steps.max(axis=0) / 2)
    in_all = gained.any(axis=0) & shows.all(axis=0)
    common, result = _named(in_all, arms), []
    for at, own in enumerate(gained):
        shared: list[str] = list(common)
        private: list[str] = []
        for name, genes in _named(own & ~in_all, arms).items():
            is_shared = (np.delete(shows, at, axis=0)[:, genes].mean(axis=1) > 0.5).any()
            (shared if is_shared else private).append(
                name.replace("part", "more") if name in common else name
            )
        result.append((shared, private))
    return result


def _named(changed: Mask, arms: np.ndarray) -> dict[str, Mask]:
    """Names such as "1p", "part of 3q" and "7", each with its changed genes."""
    by_arm = pd.Series(changed).groupby(arms, sort=False).agg(["sum", "mean", "size"])
    by_arm = by_arm[by_arm["size"] >= _FEWEST_GENES // 5]  # Some short arms hold next to no genes.
    names = {}
    for chromosome, own in by_arm.groupby(lambda arm: arm.rstrip("pq"), sort=False):
        if (own["mean"] >= _WHOLE_ARM).all():
            names[str(chromosome)] = changed & np.isin(arms, own.index.tolist())
            continue
        for arm, genes, share, _ in own.itertuples():
            is_long = genes >= SHORTEST_STRETCH * len(arms) and arm not in UNRELIABLE_ARMS
            if share >= _WHOLE_ARM or is_long:
                names[arm if share >= _WHOLE_ARM else f"part of {arm}"] = changed & (arms == arm)
    return names
