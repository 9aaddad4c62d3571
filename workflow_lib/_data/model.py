"""A reference with all that is needed to score other cells: what reference.json holds."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from workflow_lib._base.errors import InputError, examples
from workflow_lib._data.dataset import Dataset, Units
from workflow_lib._method.mixture import Mixture
from workflow_lib._method.reference import Reference
from workflow_lib._method.settings import Settings

FORMAT, FORMAT_VERSION = "scentropy-reference", 1
_LEAST_OVERLAP, _OVERLAP_WITHOUT_WARNING = 0.5, 0.99


@dataclass(frozen=True)
class Model:
    genes: pd.Index
    scale: str  # of the data before normalization; the profile itself is always logged
    reference: Reference
    settings: Settings
    mixture: Mixture | None = None  # None until the cells that it came from are classified
    simulated: bool = False
    units: Units = field(default_factory=Units)
    notes: tuple[str, ...] = ()  # on how it was found

    @property
    def score_name(self) -> str:
        return self.settings.score_name(self.reference.contrast is not None)

    def on_genes_of(self, dataset: Dataset, owner: str = "The matrix") -> "Model":
        """The model cut down to the genes that the new cells have too, under their names."""
        spellings = [dataset.genes]
        if dataset.var is not None and "gene_ids" in dataset.var:
            spellings.append(pd.Index(dataset.var["gene_ids"].astype(str)))
        unique = (names for names in spellings if names.is_unique)
        columns = max((names.get_indexer(self.genes) for names in unique), key=_found)
        shared = columns >= 0
        overlap = f"{shared.sum():,} of the saved reference's {len(shared):,} genes"
        if shared.mean() < _LEAST_OVERLAP:
            raise InputError(
                f"{owner} has only {overlap}; at least {_LEAST_OVERLAP:.0%} are needed. The "
                f"reference has {examples(self.genes[~shared], 3)} and the cells have "
                f"{examples(dataset.genes, 3)}. Use the same kind of gene names, or make a new "
                "reference."
            )
        reference = self.reference.on_genes(np.flatnonzero(shared))
        if shared.mean() < _OVERLAP_WITHOUT_WARNING:
            reference = reference.with_warning(
                f"The cells have {overlap}. Leaving out the rest shifts the entropies against the "
                "saved class boundary. Check the histogram, or make a reference on the shared "
                "genes."
            )
        return replace(self, genes=dataset.genes[columns[shared]], reference=reference)


def gene_names(genes: Iterable[str] | None, count: int) -> pd.Index:
    if genes is None:
        raise InputError("Genes are matched by name. Pass a DataFrame, or the names as `genes`.")
    names = pd.Index([str(gene) for gene in genes], dtype=object)
    if len(names) != count:
        raise InputError(f"There are {len(names):,} gene names for {count:,} genes.")
    if not names.is_unique:
        repeated = examples(names[names.duplicated()])
        raise InputError(f"The gene names {repeated} are repeated. Make them unique.")
    return names


def _found(columns: np.ndarray) -> int:
    return int((columns >= 0).sum())
