"""A reference with all that is needed to score other cells, and its file, reference.json."""

import json
import zlib
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.files import write_text
from workflow_lib._data.dataset import Dataset, Units
from workflow_lib._data.units import UNITS_OF_SCALE
from workflow_lib._method.cnv.model import CopyNumber
from workflow_lib._method.mixture import Mixture
from workflow_lib._method.reference import Reference
from workflow_lib._method.settings import Settings

FORMAT, FORMAT_VERSION = "scentropy-reference", 1
_LEAST_OVERLAP, _OVERLAP_WITHOUT_WARNING = 0.5, 0.99
_LARGEST_FILE = 2**30


@dataclass(frozen=True)
class Model:
    genes: pd.Index
    scale: str  # The data had this scale before normalization. The profile is always logged.
    reference: Reference
    settings: Settings
    mixture: Mixture | None = None  # It is None until the first cells have been classified.
    simulated: bool = False
    units: Units = field(default_factory=Units)
    notes: tuple[str, ...] = ()  # They say how the reference was found.

    @property
    def score_name(self) -> str:
        return self.settings.score_name(self.reference.contrast is not None)

    def on_genes_of(self, dataset: Dataset, owner: str = "The matrix") -> "Model":
        """The model cut down to the genes that the new cells have too, under their names."""
        spellings = dataset.genes, pd.Index(dataset.var.get("gene_ids", dataset.genes)).astype(str)
        matches = [names.get_indexer(self.genes) for names in spellings if names.is_unique]
        columns = max(matches, key=lambda found: np.count_nonzero(found >= 0))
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


def write_model(path: str | Path, model: Model) -> None:
    reference = dict(vars(model.reference))
    copy_number = reference.pop("copy_number")
    content = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "scale": model.scale,
        "simulated": model.simulated,
        "settings": asdict(model.settings),
        "units": asdict(model.units),
        "notes": model.notes,
        "mixture": None if model.mixture is None else model.mixture.to_dict(),
        "genes": model.genes.tolist(),
        "reference": reference,
        "copy_number": copy_number and copy_number.to_dict(),
    }
    write_text(path, json.dumps(content, default=lambda array: array.tolist()) + "\n")


def read_model(path: str | Path) -> Model:
    try:
        if Path(path).stat().st_size > _LARGEST_FILE:
            raise ValueError("it is far too large")
        content = json.loads(Path(path).read_bytes())
        if content["format"] != FORMAT:
            raise ValueError("it has another format")
        if content["format_version"] <= FORMAT_VERSION:
            return _from_version_1(content)
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}. Check the path.") from None
    except (KeyError, TypeError, ValueError, AttributeError, zlib.error) as error:
        raise InputError(
            f"{path} is not a whole saved reference ({type(error).__name__}: {error}). "
            "Use the reference.json that an earlier run wrote."
        ) from None
    raise InputError(
        f"{path} has format version {content['format_version']}, and this release reads up to "
        f"{FORMAT_VERSION}. Upgrade scentropy-workflow."
    )


def _from_version_1(content: dict[str, Any]) -> Model:
    fields = dict(content["reference"], warnings=tuple(content["reference"]["warnings"]))
    for name in ("profile", "contrast"):
        if fields[name] is not None:
            fields[name] = np.asarray_chkfinite(fields[name], dtype=float)
    if content.get("copy_number"):
        fields["copy_number"] = CopyNumber.from_dict(content["copy_number"])
    return Model(
        genes=gene_names(content["genes"], len(fields["profile"])),
        scale=content["scale"],
        reference=Reference(**fields),
        settings=Settings(**content["settings"]),
        mixture=None if content["mixture"] is None else Mixture.from_dict(content["mixture"]),
        simulated=content["simulated"],
        units=Units(**content["units"]) if "units" in content else UNITS_OF_SCALE[content["scale"]],
        notes=tuple(content.get("notes", ())),
    )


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
