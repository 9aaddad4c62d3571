"""scEGMM on an AnnData."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from anndata import AnnData

from workflow_lib._base.errors import InputError, suggestion
from workflow_lib._data.dataset import Dataset, RowsInMemory
from workflow_lib._data.saved import SavedReference, gene_names
from workflow_lib._data.scale import normalize, settle_scale
from workflow_lib._data.selection import select
from workflow_lib._method.entropy import as_profile
from workflow_lib._method.matrix import as_csr, checked
from workflow_lib._method.mixture import Components
from workflow_lib._method.scegmm import classify, given_reference
from workflow_lib._method.settings import Settings
from workflow_lib._study.annotated import obs_columns, uns_entry, var_columns
from workflow_lib._study.scoring import fit_reference, reuse_reference, score_shard

_log = logging.getLogger("workflow_lib")


def scegmm(
    adata: AnnData,
    layer: str | None = None,
    *,
    reference: Any = None,
    reference_key: str | None = None,
    reference_values: str | Sequence[str] | None = None,
    scale: str = "log",
    components: Components = 2,
    method: str = "paper",
    seed: int = 0,
    bin_width: float = 0.01,
    base: float = math.e,
    save_reference: str | Path | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Run scEGMM and store the result in ``adata``.

    Writes ``obs["scentropy"]``, ``obs["scegmm_score"]``, ``obs["scegmm_class"]``,
    ``obs["scegmm_probability"]``, ``var["scegmm_reference"]`` and ``uns["scegmm"]``.

    Parameters
    ----------
    layer
        The layer to use in place of ``X``.
    reference
        One log value a gene, or the result of :func:`workflow_lib.load_reference`.
    reference_key, reference_values
        Take the mean of the cells whose ``obs[reference_key]`` is among these values.
    scale
        ``"counts"`` and ``"linear"`` are normalized for scoring; the stored values are untouched.
    components, method, seed, bin_width, base
        As in :func:`workflow_lib.scegmm`. A saved reference brings its own.
    save_reference
        A file to save the reference and mixture in.
    copy
        Return an annotated copy, and leave ``adata`` as it is.
    """
    if (reference_key is None) != (reference_values is None):
        raise InputError("Give both reference_key and reference_values, or neither.")
    if reference is not None and reference_key is not None:
        raise InputError("reference and reference_key each set the reference. Keep one.")
    settings = Settings(method, components, seed, bin_width, base)
    dataset = normalize(settle_scale(_as_dataset(adata, layer), scale, source=layer or "adata.X"))
    if isinstance(reference, SavedReference) or save_reference is not None:
        gene_names(dataset.genes, adata.n_vars)
    if isinstance(reference, SavedReference):
        saved = reuse_reference(reference, dataset, scale)
    elif reference is not None:
        profile = as_profile(reference, adata.n_vars, dataset.genes)
        saved = SavedReference(dataset.genes, scale, given_reference(profile, settings), settings)
    else:
        group = {"column": reference_key, "values": reference_values}
        cells = None if reference_key is None else select(adata.obs, group, where="adata.obs")
        saved = fit_reference(dataset, settings, scale, cells, sample_cells=adata.n_obs)
    scores = score_shard(dataset, saved)
    result = classify(scores, saved._reference, saved._settings, saved._mixture)
    if save_reference is not None:
        replace(saved, _mixture=result._mixture)._write(save_reference)

    adata = adata.to_memory(copy=True) if copy else adata
    for name, values in obs_columns(result).items():
        adata.obs[name] = values
    for name, values in var_columns(result, saved.genes, dataset.genes).items():
        adata.var[name] = values
    adata.uns["scegmm"] = uns_entry(result)
    for warning in result.warnings:
        _log.warning(warning)
    return adata if copy else None


def _as_dataset(adata: AnnData, layer: str | None) -> Dataset:
    if layer is not None and layer not in adata.layers:
        raise InputError(f"adata has no layer {layer!r}. {suggestion(layer, adata.layers)}")
    values = adata.X if layer is None else adata.layers[layer]
    if values is None:
        raise InputError("adata has no X. Name the layer that holds the expression values.")
    values = values.to_memory() if hasattr(values, "to_memory") else values
    return Dataset(RowsInMemory(checked(as_csr(values))), adata.obs, adata.var_names)
