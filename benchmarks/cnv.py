"""The accuracy of the copy-number method on real sets, beside the two entropy methods.

It fails if a target is missed. `cnv_speed` has the comparison with CopyKAT.
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.cnv_sets import EVERY_SET, HEALTHY, LEUKAEMIAS, TUMOURS, Cells, load
from workflow_lib import scegmm
from workflow_lib._base.types import Ints
from workflow_lib._method.cnv.calls import ANEUPLOID, DIPLOID
from workflow_lib._method.cnv.judge import FOUND, NONE_FOUND, UNDETERMINED
from workflow_lib._method.cnv.model import CopyNumber, SampleCells, fit_copy_number

SHARES = (0.05, 0.2, 0.5, 0.8, 0.95)
DRAWS = 10
NO_IMMUNE_CELLS = ["healthy_mouse_intestine"]


def fit(cells: Cells) -> tuple[CopyNumber, Ints]:
    X = cells.logged
    model = fit_copy_number([SampleCells("", X)], cells.genome, seed=0)
    return model, model.call_cells(X, "").call


def whole_sets() -> dict[str, bool]:
    rows = {}
    for name in EVERY_SET:
        cells = load(name)
        model, calls = fit(cells)
        rows[name, "cnv"] = _measures(cells, calls) | {"verdict": model.verdict}
        for method in ("paper", "robust"):  # the high class is read as aneuploid
            rows[name, method] = _measures(cells, scegmm(cells.logged, method=method).labels)
    table = _shown("Whole sets", pd.DataFrame(rows).T).xs("cnv", level=1)
    scores = table["F"][TUMOURS]
    return {
        f"F is 0.95 on each tumour (lowest {scores.min():.3f})": scores.min() >= 0.95,
        f"F is 0.98 on average ({scores.mean():.3f})": scores.mean() >= 0.98,
        "5% at most of a leukaemia's normal cells are aneuploid": (
            table["normal called"][LEUKAEMIAS].max() <= 0.05
        ),
    }


def one_kind_alone() -> dict[str, bool]:
    normal, malignant = {}, {}
    for name in EVERY_SET:
        cells = load(name)
        if name in TUMOURS + HEALTHY:
            model, calls = fit(cells[~cells.malignant])
            normal[name] = {"aneuploid": np.mean(calls == ANEUPLOID), "verdict": model.verdict}
        if cells.malignant.any():
            model, calls = fit(cells[cells.malignant])
            malignant[name] = {"diploid": np.mean(calls == DIPLOID), "verdict": model.verdict}
    healthy = _shown("Normal cells alone", pd.DataFrame(normal).T)
    tumours = _shown("Malignant cells alone", pd.DataFrame(malignant).T)
    verdicts = healthy["verdict"].drop(NO_IMMUNE_CELLS)
    return {
        "1% at most of normal cells alone are aneuploid": healthy["aneuploid"].max() <= 0.01,
        "with immune cells, their verdict is 'none found'": (verdicts == NONE_FOUND).all(),
        "5% at most of malignant cells alone are diploid": tumours["diploid"].max() <= 0.05,
    }


def resampled() -> dict[str, bool]:
    rows = []
    for name in TUMOURS:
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
    good = table["outcome"].isin(["+", "?"]).mean()
    abstained = (table["outcome"][table["share"].between(0.2, 0.8)] == "?").mean()
    return {
        f"nine in ten resamples reach F 0.9 or are undetermined ({good:.1%})": good >= 0.9,
        "none is inverted": "!" not in set(table["outcome"]),
        f"from 20 to 80%, one in ten at most is undetermined ({abstained:.1%})": abstained <= 0.1,
    }


def shuffled() -> dict[str, bool]:
    """The null behind the thresholds: real cells, with the genes' places dealt out anew."""
    random, z, found = np.random.default_rng(0), [], 0
    for name in np.repeat(TUMOURS + HEALTHY, DRAWS):
        cells = load(name)
        columns = np.arange(len(cells.genes))
        columns[cells.genome.order] = random.permutation(cells.genome.order)
        places = {key: getattr(cells.genome, key)[columns] for key in ("chromosome", "arm")}
        places |= {key: getattr(cells.genome, key)[columns] for key in ("start", "end")}
        model, _ = fit(replace(cells, genome=replace(cells.genome, **places)))
        z += model.samples[""].z.tolist()
        found += model.verdict == FOUND
    tails = ", ".join(f"{np.mean(np.array(z) >= edge):.2%} reach {edge}" for edge in (2, 3, 5, 8))
    print(f"\nShuffled genes: of {len(z):,} clusters' z, {tails}; the highest is {max(z):.1f}")
    return {"no aneuploid cells are found with shuffled genes": not found}


def main() -> None:
    targets = whole_sets() | one_kind_alone() | resampled() | shuffled()
    print("", *(f"{'met' if met else 'MISSED':7}{what}" for what, met in targets.items()), sep="\n")
    sys.exit(not all(targets.values()))


def _measures(cells: Cells, calls: Ints) -> dict[str, object]:
    calls, has_both = pd.Series(calls), cells.malignant.any() and not cells.malignant.all()
    return {
        "F": cells.f_score(np.asarray(calls == ANEUPLOID)) if has_both else np.nan,
        "normal called": np.mean(calls[~cells.malignant] == ANEUPLOID),
        "malignant called diploid": np.mean(calls[cells.malignant] == DIPLOID),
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
