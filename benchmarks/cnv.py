"""The accuracy of the copy-number method on real sets, beside the two entropy methods.

It fails if a target is missed. `cnv_peers` has the comparison with other programs.
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks import cnv_clones
from benchmarks import cnv_sets as sets
from benchmarks.cnv_sets import Cells, load
from workflow_lib import scegmm
from workflow_lib._base.types import Ints
from workflow_lib._method.cnv.calls import ANEUPLOID, UNCERTAIN
from workflow_lib._method.cnv.genome import Genome
from workflow_lib._method.cnv.judge import FOUND, NONE_FOUND, UNDETERMINED
from workflow_lib._method.cnv.model import CopyNumber, SampleCells, fit_copy_number

SHARES = (0.05, 0.2, 0.5, 0.8, 0.95)
DRAWS = 10
MOUSE_COPIES = {"2": 3, "4": 1, "11": 3, "14": 1}
_PLACE = ("chromosome", "arm", "start", "end")


def fit(cells: Cells) -> tuple[CopyNumber, Ints]:
    X = cells.logged
    model = fit_copy_number([SampleCells("", X)], cells.genome)
    return model, model.call_cells(X, "").call


def arm_ratios(model: CopyNumber) -> pd.Series:
    """Each arm's log2 ratio, averaged over the aneuploid cells."""
    found = model.samples[""]
    return pd.Series(np.average(found.arm_ratios, 0, found.sizes[found.aneuploid]), found.arms)


def with_planted_tumour(cells: Cells, copies: dict[str, int], seed: int = 0) -> Cells:
    """Thin the counts of a third of the cells, so that these chromosomes have so many copies."""
    random = np.random.default_rng(seed)
    planted = np.arange(len(cells.table)) % 3 == 0
    kept = np.array([copies.get(name, 2) for name in cells.genome.chromosome]) / max(
        copies.values()
    )
    tumour, normal = cells.thinned(kept, random), cells.thinned(np.median(kept), random)
    values = tumour.values.multiply(planted[:, None]) + normal.values.multiply(~planted[:, None])
    labels = np.where(planted, "malignant", "non-malignant")
    return replace(cells, values=values.tocsr(), table=cells.table.assign(label=labels))


def whole_sets() -> dict[str, bool]:
    rows = {}
    for name in sets.EVERY_SET:
        cells = load(name)
        model, calls = fit(cells)
        rows[name, "cnv"] = _measures(cells, calls) | {"verdict": model.verdict}
        for method in ("paper", "robust"):  # The high class is read as aneuploid.
            rows[name, method] = _measures(cells, scegmm(cells.logged, method=method).labels)
    table = _shown("Whole sets", pd.DataFrame(rows).T).xs("cnv", level=1)
    scores, spots = table["F"][sets.TUMOURS], table.loc[sets.SPOTS]
    return {
        f"F is 0.95 on each of eight tumours (lowest {scores.min():.3f})": scores.min() >= 0.95,
        f"F is 0.98 on average ({scores.mean():.3f})": scores.mean() >= 0.98,
        **{
            f"F is {least} on {name} ({table['F'][name]:.3f})": table["F"][name] >= least
            for name, least in sets.HARDER_TUMOURS.items()
        },
        "nothing is called in aml_707b": table["verdict"]["aml_707b"] != FOUND,
        "neither spot set is inverted or 'none found'": (
            (spots["verdict"] != NONE_FOUND) & (spots["normal called"] <= spots["malignant called"])
        ).all(),
    }


def one_kind_alone() -> dict[str, bool]:
    normal, malignant = {}, {}
    for name in [*sets.TUMOURS, *sets.HARDER_TUMOURS, *sets.HEALTHY]:
        model, calls = fit(load(name)[~load(name).malignant])
        normal[name] = {"called": np.mean(calls == ANEUPLOID), "verdict": model.verdict}
    for name in [*sets.TUMOURS, *sets.HARDER_TUMOURS, *sets.ONLY_TUMOUR]:
        model, calls = fit(load(name)[load(name).malignant])
        malignant[name] = {"called": np.mean(calls == ANEUPLOID), "verdict": model.verdict}
    healthy = _shown("Normal cells alone", pd.DataFrame(normal).T)
    tumours = _shown("Malignant cells alone", pd.DataFrame(malignant).T)
    required = sets.TUMOURS + sets.ONLY_TUMOUR
    return {
        "0.5% at most of normal cells alone are called": healthy["called"].max() <= 0.005,
        "their verdict is 'none found'": (healthy["verdict"] == NONE_FOUND).all(),
        "95% of malignant cells alone are called": tumours["called"][required].min() >= 0.95,
    }


def known_changes() -> dict[str, bool]:
    leukaemia = load("aml_328")
    model, calls = fit(leukaemia)
    arms = arm_ratios(model)
    called = np.mean(calls[leukaemia.table["cell_type"].isin(["T", "CTL", "NK"])] == ANEUPLOID)
    targets = {
        "aml_328 has lost 7 and gained 3q": max(arms["7p"], arms["7q"], -arms["3q"]) < -0.2,
        f"5% at most of its T and NK cells are called ({called:.1%})": called <= 0.05,
    }
    for name in ("healthy_mouse_fetal_cortex", "healthy_mouse_intestine"):
        mouse = with_planted_tumour(load(name), MOUSE_COPIES)
        model, calls = fit(mouse)
        arms, score = arm_ratios(model), mouse.f_score(calls == ANEUPLOID)
        changed = np.sign(arms[arms.abs().nlargest(len(MOUSE_COPIES)).index]) + 2
        what = f"changes planted in {name} are on the right chromosomes (F {score:.2f})"
        targets[what] = changed.to_dict() == MOUSE_COPIES
    return targets


def reordered() -> dict[str, bool]:
    """The fit of up to 5,000 cells draws no random numbers, so only the order could matter."""
    random, verdicts_agree, least = np.random.default_rng(0), True, 1.0
    for name in sets.EVERY_SET:
        cells = load(name)
        model, calls = fit(cells)
        for _ in range(DRAWS):
            rows, columns = map(random.permutation, cells.values.shape)
            values = cells.values[:, columns].sorted_indices()
            genome = _reordered(cells.genome, columns, "symbol", *_PLACE)
            shuffled = replace(cells, values=values, genes=cells.genes[columns], genome=genome)
            other, other_calls = fit(shuffled[rows])
            verdicts_agree &= other.verdict == model.verdict
            least = min(least, np.mean(other_calls == calls[rows]))
    return {
        "the verdict is the same in ten orders of the cells and genes": verdicts_agree,
        f"so are 98% of the calls (fewest {least:.1%})": least >= 0.98,
    }


def resampled() -> dict[str, bool]:
    rows = []
    for name in sets.TUMOURS:
        cells, random = load(name), np.random.default_rng(0)
        for depth in ["full", "a third"] if cells.scale == "counts" else ["full"]:
            for share in np.repeat(SHARES, DRAWS):
                drawn = cells.with_share(share, random)
                drawn = drawn if depth == "full" else drawn.thinned(1 / 3, random)
                rows.append((name, depth, share, _outcome(drawn)))
    table = pd.DataFrame(rows, columns=["set", "depth", "share", "outcome"])
    _shown(
        "Resampled: + F of 0.9, ? undetermined, - F under 0.9, 0 none found, ! inverted",
        table.pivot_table("outcome", ["set", "depth"], "share", lambda v: "".join(sorted(v))),
    )
    _shown("In all", pd.crosstab(table["outcome"], table["share"]))
    good = table["outcome"].isin(["+", "?"]).mean()
    return {
        f"97.7% of the resamples reach F 0.9 or are undetermined ({good:.1%})": good >= 0.977,
        "none is inverted": "!" not in set(table["outcome"]),
        "from 20 to 95%, none is undetermined": "?" not in set(table.query("share > 0.1").outcome),
    }


def shuffled() -> dict[str, bool]:
    """The null behind the thresholds: real cells, with the genes' places dealt out anew."""
    random, z, found = np.random.default_rng(0), [], 0
    for name in np.repeat(sets.TUMOURS + sets.HEALTHY, DRAWS):
        cells = load(name)
        columns = np.arange(len(cells.genes))
        columns[cells.genome.order] = random.permutation(cells.genome.order)
        model, _ = fit(replace(cells, genome=_reordered(cells.genome, columns, *_PLACE)))
        z += model.samples[""].z.tolist()
        found += model.verdict == FOUND
    tails = ", ".join(f"{np.mean(np.array(z) >= edge):.2%} reach {edge}" for edge in (2, 3, 5, 8))
    print(f"\nShuffled genes: of {len(z):,} clusters' z, {tails}; the highest is {max(z):.1f}")
    return {"no aneuploid cells are found with shuffled genes": not found}


def main() -> None:
    targets = whole_sets() | one_kind_alone() | known_changes()
    targets |= reordered() | resampled() | shuffled() | cnv_clones.targets()
    print("", *(f"{'met' if met else 'MISSED':7}{what}" for what, met in targets.items()), sep="\n")
    sys.exit(not all(targets.values()))


def _reordered(genome: Genome, columns: Ints, *fields: str) -> Genome:
    return replace(genome, **{name: getattr(genome, name)[columns] for name in fields})


def _measures(cells: Cells, calls: Ints) -> dict[str, object]:
    called, has_both = pd.Series(calls == ANEUPLOID), len(set(cells.malignant)) == 2
    return {
        "F": cells.f_score(called.to_numpy()) if has_both else np.nan,
        "normal called": called[~cells.malignant].mean(),
        "malignant called": called[cells.malignant].mean(),
        "uncertain": np.mean(calls == UNCERTAIN),
    }


def _outcome(cells: Cells) -> str:
    model, calls = fit(cells)
    called = calls == ANEUPLOID
    if model.verdict != FOUND:
        return "?" if model.verdict == UNDETERMINED else "0"
    if called[~cells.malignant].mean() > called[cells.malignant].mean():
        return "!"
    return "+" if cells.f_score(called) >= 0.9 else "-"


def _shown(title: str, table: pd.DataFrame) -> pd.DataFrame:
    print(f"\n{title}\n{table.to_string(float_format='{:.3f}'.format, na_rep='')}", flush=True)
    return table


if __name__ == "__main__":
    main()
