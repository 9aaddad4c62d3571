"""What cells are scored against, and their scores."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from workflow_lib._base.types import Csr, Floats, Ints
from workflow_lib._method.cnv.model import CopyNumber
from workflow_lib._method.entropy import scentropy
from workflow_lib._method.matrix import detected_genes
from workflow_lib._method.settings import Settings


@dataclass(frozen=True)
class Reference:
    profile: Floats  # one value a gene
    origin: str  # "given", "saved", "intrinsic" (RCSA), "robust", "diploid" or "overall"
    contrast: Floats | None = None  # a second profile: the high group's, or the aneuploid cells'
    cell_count: float | None = None  # the effective number of cells in the profile, if known
    stop_reason: str | None = None  # None where nothing was iterated
    iterations: int = 0
    warnings: tuple[str, ...] = ()
    copy_number: CopyNumber | None = None

    def on_genes(self, columns: Ints) -> "Reference":
        if len(columns) == len(self.profile):
            return self
        return replace(
            self,
            profile=self.profile[columns],
            contrast=None if self.contrast is None else self.contrast[columns],
            copy_number=self.copy_number and self.copy_number.on_genes(columns),
        )

    def with_warning(self, text: str) -> "Reference":
        return replace(self, warnings=(*self.warnings, text))


@dataclass(frozen=True)
class Scores:
    """One entry a cell. Only the method cnv fills the optional arrays."""

    entropy: Floats
    score: Floats
    detected: Ints
    call: Ints | None = None
    amplitude: Floats | None = None
    z: Floats | None = None
    cluster: Ints | None = None
    evidence: Floats | None = None
    clone: Ints | None = None

    def arrays(self) -> dict[str, np.ndarray]:
        return {name: values for name, values in vars(self).items() if values is not None}

    @classmethod
    def joined(cls, parts: Iterable["Scores"]) -> "Scores":
        filled = [part.arrays() for part in parts if len(part.score)]
        if not filled:
            return cls(np.empty(0), np.empty(0), np.empty(0, dtype=np.int64))
        return cls(**{name: np.concatenate([part[name] for part in filled]) for name in filled[0]})


def score_cells(
    X: Csr, reference: Reference, settings: Settings, samples: Ints | None = None
) -> Scores:
    """Each cell's scores depend on that cell alone, so any split into blocks gives the same.

    ``samples`` gives each cell's place among the samples of ``reference.copy_number``.
    """

    def entropy_against(profile: Floats) -> Floats:
        return scentropy(X, profile, bin_width=settings.bin_width, base=settings.base)

    entropy = entropy_against(reference.profile)
    score = entropy if reference.contrast is None else entropy - entropy_against(reference.contrast)
    calls = {} if reference.copy_number is None else _calls(X, reference.copy_number, samples)
    return Scores(entropy, score, detected_genes(X), **calls)


def _calls(X: Csr, copy_number: CopyNumber, samples: Ints | None) -> dict[str, np.ndarray]:
    names = list(copy_number.samples)
    present = [0] if samples is None else np.unique(samples)
    if len(present) == 1:  # This spares a copy of the cells.
        return copy_number.call_cells(X, names[present[0]])._asdict()
    parts = [copy_number.call_cells(X[samples == each], names[each])._asdict() for each in present]
    back = np.argsort(np.argsort(np.asarray(samples), kind="stable"))
    return {name: np.concatenate([part[name] for part in parts])[back] for name in parts[0]}
