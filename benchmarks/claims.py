"""How often each claim is `reproduced`: without its effect, at its very edge, and with it.

Each draw invents the cells' scores, in as many patients or embryos as the real series has, and
goes through the code that builds the tables and judges them.
"""

import argparse
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, sparse
from scipy.special import ndtri

from workflow_lib._base.types import Floats, Ints, Mask
from workflow_lib._data.dataset import Dataset, RowsInMemory
from workflow_lib._method.inference import Confusion
from workflow_lib._method.mixture import fit_mixture
from workflow_lib._method.rcsa import RcsaResult
from workflow_lib._paper.analysis import stemness_table
from workflow_lib._paper.claims.verdicts import Subject, claims_table
from workflow_lib._paper.outcomes import Decomposition, Intrinsic
from workflow_lib._paper.panels.labelled import LabelledCells, labelled_cells
from workflow_lib._paper.panels.methods import method_table
from workflow_lib._paper.panels.references import Fits, agreement_table, gene_set_table
from workflow_lib._paper.panels.sweeps import noise_tables
from workflow_lib._paper.panels.tsne import entropy_table
from workflow_lib._paper.wording import INPUT_CHECKS
from workflow_lib._study.trend import grouped_cells, trend_table
from workflow_lib._workflow.load import read_bundled

MOST_FALSE, LEAST_POWER = 0.05, 0.8
CONDITIONS = ("none", "edge", "planted")
CLAIMS = [claim for claim in read_bundled("claims.yaml") if claim["id"] != INPUT_CHECKS]

_BETWEEN_UNITS = 0.2  # of a score's variance
_PATIENTS, _MALIGNANT_SHARE = 18, 0.4
# The cells of each embryo, batch or patient.
_UNITS = {
    **{"2-cell": [2, 2, 2], "4-cell": [4, 4, 4], "8-cell": [4, 8, 8], "Morula": [8, 8]},
    **{"Blastocyst": [12, 10, 8], "hESC": [6, 26, 60, 78, 74, 87, 75], "NPC": [86, 87]},
    **{"DEP": [64, 74], "TB": [69], "HFF": [49, 79, 31], "EC": [64, 41]},
    **{"0": [7, 17, 29, 55] * 4, "12": [7, 6], "60": [15]},
}

Claim = Mapping[str, Any]
Tables = dict[str, pd.DataFrame]


@dataclass(frozen=True)
class Draw:
    random: np.random.Generator
    cells: int  # in a tumour series

    def noise(self, units: Ints) -> Floats:
        """Of variance 1, partly shared within a unit."""
        shared = self.random.normal(0, np.sqrt(_BETWEEN_UNITS), units.max() + 1)[units]
        return shared + self.random.normal(0, np.sqrt(1 - _BETWEEN_UNITS), len(units))

    def tumours(self, patients: int = _PATIENTS) -> LabelledCells:
        """Patients differ greatly in size, and in their share of malignant cells."""
        patient = self.random.choice(patients, self.cells, p=self.random.dirichlet([2] * patients))
        shares = self.random.beta(2 * _MALIGNANT_SHARE, 2 * (1 - _MALIGNANT_SHARE), patients)
        malignant = self.random.random(self.cells) < shares[patient]
        obs = pd.DataFrame({"patient": patient, "malignant": malignant.astype(int)})
        rows = RowsInMemory(sparse.csr_matrix((self.cells, 1)))
        dataset = Dataset(rows, obs, pd.DataFrame(index=pd.Index(["a"])), scale="log")
        labels = {"column": "malignant", "positive": 1, "unit": "patient"}
        return labelled_cells(dataset, labels, self.cells, 0, "")

    def score(self, cells: LabelledCells, distance: float = 0) -> Floats:
        """A patient's malignant and normal cells each have an offset of their own."""
        positive = cells.labels.positive
        return distance * positive + self.noise(2 * cells.obs["patient"].to_numpy() + positive)

    def groups(self, claim: Claim, means: Mapping[str, float]) -> pd.DataFrame:
        sizes = [(group, size) for group in means for size in _UNITS[group]]
        unit = np.repeat(np.arange(len(sizes)), [size for _, size in sizes])
        group = pd.Series([name for name, _ in sizes])[unit].to_numpy()
        obs = pd.DataFrame({"group": group, "unit": unit, "split": claim.get("split", "")})
        entropy = obs["group"].map(means).to_numpy() + self.noise(unit)
        split = {"column": "split"} if "split" in claim else None
        detected = self.random.integers(2000, 4000, len(obs))
        order = {"column": "group", "values": list(means)}
        return grouped_cells(obs, entropy, order, split, "", detected, "unit")


def _for_auc(area: float) -> float:
    return float(np.sqrt(2) * ndtri(area))


def _for_f_at_the_middle(f_score: float) -> float:
    """The distance at which a cut half way between the labels has this F-score."""
    right = f_score / (f_score + 2 * _MALIGNANT_SHARE * (1 - f_score))
    return float(2 * ndtri(right))


@cache
def _for_f_of_the_mixture(f_score: float) -> float:
    """The same for the mixture's own cut, found among very many patients."""
    random = np.random.default_rng(0)
    positive, noise = random.random(50_000) < _MALIGNANT_SHARE, random.normal(size=50_000)

    def excess(distance: float) -> float:
        called = _fitted(distance * positive + noise).called
        return Confusion.of(called, positive).measures()["f_score"] - f_score

    return optimize.brentq(excess, 0, 6, xtol=0.005)


def _fitted(score: Floats) -> Decomposition:
    return Decomposition(
        score, fit_mixture(score, 2, 0), np.ones(len(score)), np.zeros(len(score), int)
    )


def _outcome(called: Mask, **more: Floats) -> dict[str, Any]:
    return {"clusters": called.astype(int), "seconds": 0, "peak_memory_mb": 0, **more}


def _agreement(draw: Draw, claim: Claim, distance: float) -> Tables:
    cells = draw.tumours()
    fit = _fitted(draw.score(cells, distance))
    return {"tableS1": agreement_table(cells, {claim["reference"]: fit})}


def _two_references(draw: Draw, claim: Claim, areas: tuple[float, float]) -> Tables:
    cells = draw.tumours()
    fits = {
        reference: _fitted(draw.score(cells, _for_auc(area)))
        for reference, area in zip(["negative mean", claim["reference"]], areas, strict=True)
    }
    return {"tableS1": agreement_table(cells, fits)}


def _f_score(draw: Draw, _: Claim, f_score: float) -> Tables:
    cells = draw.tumours()
    fit = _fitted(draw.score(cells, _for_f_of_the_mixture(f_score)))
    return {"fig2g": method_table(cells, {"scegmm": _outcome(fit.called, score=fit.entropy)}, 2, 0)}


def _lead(draw: Draw, _: Claim, f_scores: tuple[float, float]) -> Tables:
    """scEGMM's, and the baselines'."""
    cells, outcomes = draw.tumours(), {}
    for method in ("scegmm", "tsne_ward", "pca_kmeans", "snn", "sc3"):
        distance = _for_f_at_the_middle(f_scores[method != "scegmm"])
        outcomes[method] = _outcome(draw.score(cells, distance) > distance / 2)
    return {"fig2g": method_table(cells, outcomes, 2, 0)}


def _tsne(draw: Draw, _: Claim, r: float) -> Tables:
    """The second axis has this correlation with the entropy, and the first has one up to 0.5."""
    cells = draw.tumours()
    entropy = draw.score(cells)
    axes = [each * entropy + np.sqrt(1 - each**2) * draw.score(cells) for each in (min(r, 0.5), r)]
    return {"fig2f": entropy_table(cells, np.transpose(axes), entropy, 0, "")}


def _noise(draw: Draw, _: Claim, lowest: float) -> Tables:
    cells, levels = draw.tumours(), np.array([0, 0.9])
    own = draw.score(cells)
    entropies = [
        [own + _for_auc(area) * cells.labels.positive] for area in ((1 + lowest) / 2, lowest)
    ]
    return noise_tables(cells, levels, entropies)


def _gene_sets(draw: Draw, claim: Claim, gain: float) -> Tables:
    """The first named set gains this much AUC over all genes, and any other set loses 0.2."""
    cells = draw.tumours()
    areas = {"All": 0.9} | dict.fromkeys(claim["sets"], 0.7) | {claim["sets"][0]: 0.9 + gain}
    common, rcsa = draw.score(cells), RcsaResult(np.ones(1), np.ones(1), "", *np.ones((2, 1)))
    fit = Intrinsic(**vars(_fitted(common)), rcsa=rcsa)
    fits: Fits = {}
    for name, area in areas.items():
        score = 0.8 * common + 0.6 * draw.score(cells) + _for_auc(area) * cells.labels.positive
        fits[name] = (2 if name == "All" else 1, replace(fit, entropy=score))
    return {"fig2i": gene_set_table(cells, fits)}


def _trend(draw: Draw, claim: Claim, means: list[float]) -> Tables:
    names = [claim["start"], *claim["groups"]] if "start" in claim else claim["groups"]
    cells = draw.groups(claim, dict(zip(names, means, strict=True)))
    table = trend_table(cells, {"column": "group"}, "", "unit")
    return {"figure": table, "cells": cells.astype(dict.fromkeys(["group", "split", "unit"], str))}


def _stemness(draw: Draw, claim: Claim, r: float) -> Tables:
    cells = draw.groups(claim, dict.fromkeys(list(_UNITS)[:-3], 0))
    own = draw.noise(cells["unit"].cat.codes.to_numpy())
    cells = cells.assign(stemness=r * cells["scentropy"] + np.sqrt(1 - r**2) * own, sample="")
    return {"stemness_figure": stemness_table(cells, "unit", "", False)}


# For each test, what makes its tables, and the truth under each of CONDITIONS. At the edge the
# claim is only just false. Without any effect, F is 4/9.
SCENARIOS: dict[str, tuple[Callable[[Draw, Claim, Any], Tables], list[Any]]] = {
    "rises_through": (_trend, [[0] * 5, [0, 0.5, 1, 0.5, 0], [0, 0.6, 1.2, 1.8, 2.4]]),
    "rises_from": (_trend, [[0] * 6, [0, 2.5, 0, 2.5, 2.5, 2.5], [0] + [2.5] * 5]),
    "falls_then_rises": (_trend, [[0, 0, 0], [3, 0, 0], [3, 0, 3]]),
    "stemness_falls": (_stemness, [0.3, 0, -0.4]),
    "bimodal": (_agreement, [0, 2, 5]),
    "classes_agree": (
        lambda draw, claim, f: _agreement(draw, claim, _for_f_of_the_mixture(f)),
        [0.5, 0.8, 0.95],
    ),
    "does_not_separate": (_two_references, [(0.5, 0.5), (0.99, 0.9), (0.99, 0.6)]),
    "correlates_with_tsne": (_tsne, [0, 0.5, 0.75]),
    "f_score_above_line": (_f_score, [0.5, 0.8, 0.95]),
    "comparable_to_baselines": (_lead, [(4 / 9, 4 / 9), (0.86, 0.96), (0.96, 0.96)]),
    "withstands_noise": (_noise, [0.5, 0.9, 0.98]),
    "beats_all_genes": (_gene_sets, [-0.05, 0, 0.08]),
    "all_genes_beat": (_gene_sets, [0.05, 0, -0.2]),
}


def evidence(claim: Claim, condition: str, seed: int, cells: int) -> Tables:
    make, truths = SCENARIOS[claim["test"]]
    random = np.random.default_rng([seed, CLAIMS.index(claim), CONDITIONS.index(condition)])
    return make(Draw(random, cells), claim, truths[CONDITIONS.index(condition)])


def judged(claim: Claim, subject: Subject) -> pd.Series:
    kind = "dataset" if "dataset" in claim else "analysis"
    return claims_table([claim], {(kind, claim[kind]): subject}).iloc[0]


def reproduced_share(claim: Claim, condition: str, draws: int, cells: int) -> float:
    subjects = (Subject(evidence(claim, condition, seed, cells)) for seed in range(draws))
    return float(np.mean([judged(claim, each)["verdict"] == "reproduced" for each in subjects]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=200)
    parser.add_argument("--cells", type=int, default=5000)
    options = parser.parse_args()
    # Claims that share a test differ only in their dataset, and would give the same rates.
    by_test = {claim["test"]: claim for claim in CLAIMS}
    rates = pd.DataFrame(
        {
            condition: {
                test: reproduced_share(claim, condition, options.draws, options.cells)
                for test, claim in by_test.items()
            }
            for condition in CONDITIONS
        }
    )
    print(rates.to_string(float_format="{:.1%}".format))
    if rates[["none", "edge"]].max(axis=None) > MOST_FALSE or rates["planted"].min() < LEAST_POWER:
        raise SystemExit(
            f"Missed: at most {MOST_FALSE:.0%} false, at least {LEAST_POWER:.0%} true."
        )


if __name__ == "__main__":
    main()
