"""The paper's method on a matrix in memory, with the steps that its panels show."""

from dataclasses import dataclass

from workflow_lib._base.types import Csr, Floats, Mask
from workflow_lib._method.entropy import scentropy
from workflow_lib._method.evaluation import called_positive
from workflow_lib._method.matrix import detected_genes
from workflow_lib._method.mixture import Mixture, fit_mixture
from workflow_lib._method.rcsa import RcsaResult, require_varied_cells, run_rcsa
from workflow_lib._method.reference import Reference, Scores
from workflow_lib._method.scegmm import classify, intrinsic_reference
from workflow_lib._method.settings import Settings
from workflow_lib._paper.outcome import Outcome


@dataclass(frozen=True)
class Decomposition:
    entropy: Floats
    mixture: Mixture

    @property
    def called(self) -> Mask:
        return called_positive(self.mixture.assign(self.entropy)[0], 2)


@dataclass(frozen=True)
class Intrinsic(Decomposition):
    rcsa: RcsaResult


def decompose(X: Csr, profile: Floats, settings: Settings) -> Decomposition:
    entropy = scentropy(X, profile, bin_width=settings.bin_width, base=settings.base)
    return Decomposition(entropy, fit_mixture(entropy, settings.components, settings.seed))


def fit_intrinsic(X: Csr, settings: Settings) -> Intrinsic:
    require_varied_cells(X, settings)
    found = run_rcsa(X, settings)
    return Intrinsic(**vars(decompose(X, found.reference, settings)), rcsa=found)


def intrinsic_outcome(X: Csr, fit: Intrinsic, settings: Settings) -> Outcome:
    scores = Scores(fit.entropy, fit.entropy, detected_genes(X))
    outcome = classified(scores, intrinsic_reference(X, fit.rcsa, settings), settings)
    return outcome | {"reference": fit.rcsa.reference}


def classified(scores: Scores, reference: Reference, settings: Settings) -> Outcome:
    classes = classify(scores, reference, settings)
    return {
        "clusters": classes.labels,
        "score": scores.score,
        "warnings": " ".join(classes.warnings),
    }
