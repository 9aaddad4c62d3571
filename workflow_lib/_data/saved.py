"""A reference with all that is needed to score other cells against it, and its file format."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from workflow_lib._base.atomic import write_text
from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.types import Floats
from workflow_lib._method.matrix import as_csr, checked
from workflow_lib._method.mixture import Mixture
from workflow_lib._method.reference import Reference, score_cells
from workflow_lib._method.scegmm import ScegmmResult, classify
from workflow_lib._method.settings import Settings

FORMAT, FORMAT_VERSION = "scentropy-reference", 1
_LEAST_OVERLAP, _OVERLAP_WITHOUT_WARNING = 0.5, 0.99


@dataclass(frozen=True)
class SavedReference:
    genes: pd.Index
    scale: str  # of the data before normalization; the profile itself is always logged
    _reference: Reference
    _settings: Settings
    _mixture: Mixture | None = None  # None until the cells that it came from are classified
    _simulated: bool = False

    @property
    def reference(self) -> Floats:
        return self._reference.profile

    def score(self, X: Any, genes: Iterable[str] | None = None) -> ScegmmResult:
        """Classify new cells (log scale) by the saved reference and mixture. Nothing is refitted.

        Genes are matched by name: a DataFrame's columns, or else ``genes``.
        """
        matrix = checked(as_csr(X))
        names = gene_names(getattr(X, "columns", None) if genes is None else genes, matrix.shape[1])
        matched = self._on_genes(names)
        matrix = matrix[:, names.get_indexer(matched.genes)].sorted_indices()
        scores = score_cells(matrix, matched._reference, self._settings)
        return classify(scores, matched._reference, self._settings, self._mixture)

    def _on_genes(self, genes: pd.Index, owner: str = "The matrix") -> "SavedReference":
        """The reference cut down to the genes that the new cells have too."""
        shared = self.genes.isin(genes)
        overlap = f"{shared.sum():,} of the saved reference's {len(shared):,} genes"
        if shared.mean() < _LEAST_OVERLAP:
            raise InputError(
                f"{owner} has only {overlap}; at least {_LEAST_OVERLAP:.0%} are needed. The "
                f"reference has {examples(self.genes[~shared], 3)} and the cells have "
                f"{examples(genes, 3)}. Use the same kind of gene names, or make a new reference."
            )
        whole = self._reference
        contrast = None if whole.contrast is None else whole.contrast[..., shared]
        part = replace(whole, profile=whole.profile[shared], contrast=contrast)
        matched = replace(self, genes=self.genes[shared], _reference=part)
        if shared.mean() >= _OVERLAP_WITHOUT_WARNING:
            return matched
        return matched._warning(
            f"The cells have {overlap}. Leaving out the rest shifts the entropies against the "
            "saved class boundary. Check the histogram, or make a reference on the shared genes."
        )

    def _warning(self, text: str) -> "SavedReference":
        warnings = (*self._reference.warnings, text)
        return replace(self, _reference=replace(self._reference, warnings=warnings))

    def _write(self, path: str | Path) -> None:
        content = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "scale": self.scale,
            "simulated": self._simulated,
            "settings": asdict(self._settings),
            "mixture": None if self._mixture is None else self._mixture.to_dict(),
            "genes": self.genes.tolist(),
            "reference": vars(self._reference),
        }
        write_text(path, json.dumps(content, default=lambda array: array.tolist()) + "\n")


def gene_names(genes: Iterable[str] | None, count: int) -> pd.Index:
    if genes is None:
        raise InputError("Genes are matched by name. Pass a DataFrame, or the names as `genes`.")
    names = pd.Index([str(gene) for gene in genes])
    if len(names) != count:
        raise InputError(f"There are {len(names):,} gene names for {count:,} genes.")
    if not names.is_unique:
        repeated = examples(names[names.duplicated()])
        raise InputError(f"The gene names {repeated} are repeated. Make them unique.")
    return names
