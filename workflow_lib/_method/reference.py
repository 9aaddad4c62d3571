"""What cells are scored against, and their scores."""

from dataclasses import dataclass

from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._method.entropy import scentropy
from workflow_lib._method.matrix import detected_genes
from workflow_lib._method.settings import Settings


@dataclass(frozen=True)
class Reference:
    profile: Floats  # one value a gene
    origin: str  # "given", "intrinsic" (RCSA) or "robust"
    contrast: Floats | None = None  # the robust method's second profile
    cell_count: float | None = None  # the effective number of cells in the profile, if known
    stop_reason: str | None = None  # None where nothing was iterated
    iterations: int = 0
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Scores:
    entropy: Floats
    score: Floats
    detected: Ints


def score_cells(X: Csr, reference: Reference, settings: Settings) -> Scores:
    """Each cell's scores depend on that cell alone, so any split into blocks gives the same."""

    def entropy_against(profile: Floats) -> Floats:
        return scentropy(X, profile, bin_width=settings.bin_width, base=settings.base)

    entropy = entropy_against(reference.profile)
    score = entropy if reference.contrast is None else entropy - entropy_against(reference.contrast)
    return Scores(entropy, score, detected_genes(X))
