"""A reference with all that is needed to score other cells against it, and its file format."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._errors import InputError, examples
from workflow_lib._io.atomic import write_text
from workflow_lib._matrix import as_csr, checked
from workflow_lib._mixture import Mixture
from workflow_lib._reference import Reference, score_cells
from workflow_lib._scegmm import ScegmmResult, classify
from workflow_lib._settings import Settings
from workflow_lib._types import Floats

_FORMAT, _FORMAT_VERSION = "scentropy-reference", 1
_LEAST_OVERLAP, _OVERLAP_WITHOUT_WARNING = 0.5, 0.99
_LARGEST_FILE = 2**28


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
            "format": _FORMAT,
            "format_version": _FORMAT_VERSION,
            "scale": self.scale,
            "simulated": self._simulated,
            "settings": asdict(self._settings),
            "mixture": None if self._mixture is None else self._mixture.to_dict(),
            "genes": self.genes.tolist(),
            "reference": vars(self._reference),
        }
        write_text(path, json.dumps(content, default=lambda array: array.tolist()) + "\n")


def save_reference(
    result: ScegmmResult, path: str | Path, *, genes: Iterable[str], scale: str = "log"
) -> None:
    """Save the reference and mixture of :func:`scegmm`'s result as JSON.

    Parameters
    ----------
    genes
        The names of the columns that were scored.
    scale
        What the data was before it was logged: ``"counts"``, ``"linear"`` or ``"log"``.
    """
    if scale not in ("counts", "linear", "log"):
        raise InputError(f"scale must be 'counts', 'linear' or 'log', not {scale!r}.")
    names = gene_names(genes, len(result.reference))
    SavedReference(names, scale, result._reference, result._settings, result._mixture)._write(path)


def load_reference(path: str | Path) -> SavedReference:
    """Open a saved reference. It has ``genes``, ``reference``, ``scale`` and ``score(X)``."""
    try:
        if Path(path).stat().st_size > _LARGEST_FILE:
            raise ValueError("it is far too large")
        content = json.loads(Path(path).read_bytes())
        if content["format"] != _FORMAT:
            raise ValueError("it has another format")
        if content["format_version"] <= _FORMAT_VERSION:
            return _from_version_1(content)
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}. Check the path.") from None
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"{path} is not a whole saved reference ({type(error).__name__}: {error}). "
            "Use the reference.json that an earlier run wrote."
        ) from None
    raise InputError(
        f"{path} has format version {content['format_version']}, and this release reads up to "
        f"{_FORMAT_VERSION}. Upgrade scentropy-workflow."
    )


def _from_version_1(content: dict[str, Any]) -> SavedReference:
    fields = dict(content["reference"], warnings=tuple(content["reference"]["warnings"]))
    genes = gene_names(content["genes"], len(fields["profile"]))
    for name in ("profile", "contrast"):
        if fields[name] is not None:
            fields[name] = np.asarray_chkfinite(fields[name], dtype=float)
    mixture = None if content["mixture"] is None else Mixture.from_dict(content["mixture"])
    settings = Settings(**content["settings"])
    return SavedReference(
        genes, content["scale"], Reference(**fields), settings, mixture, content["simulated"]
    )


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
