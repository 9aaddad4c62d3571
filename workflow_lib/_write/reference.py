"""Save a reference."""

from collections.abc import Iterable
from pathlib import Path

from workflow_lib._base.errors import InputError
from workflow_lib._data.saved import SavedReference, gene_names
from workflow_lib._method.scegmm import ScegmmResult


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
