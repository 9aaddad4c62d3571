"""Tools in scanpy's convention: they annotate an AnnData in place."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from workflow_lib._api.arrays import SavedReference
from workflow_lib._api.inputs import checked_cells, own_names, unique_names
from workflow_lib._base.errors import InputError
from workflow_lib._data.dataset import with_rows
from workflow_lib._data.model import write_model
from workflow_lib._method.entropy import as_profile
from workflow_lib._method.mixture import Components
from workflow_lib._method.settings import Settings
from workflow_lib._study.options import Options, Reading
from workflow_lib._study.outputs import log_result
from workflow_lib._study.pipeline import score_dataset
from workflow_lib._study.result import KEY, Result, stale_columns, stored_name

__all__ = ["scegmm"]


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
    use_raw: bool = False,
    key_added: str | None = None,
    sample_key: str | None = None,
    gene_symbols: str | None = None,
    mask_obs: Any = None,
    genome: str | Path | None = None,
) -> AnnData | None:
    """Give each cell an entropy and a class, and with ``method="cnv"`` a call and a clone.

    The cells are checked as the command checks them, and a backed file is read a block at a time.

    Parameters
    ----------
    adata
        The cells. Their values are never changed.
    layer, use_raw
        Use this layer, or ``adata.raw``, in place of ``X``.
    reference
        One log value for each gene, or the result of :func:`workflow_lib.load_reference`.
    reference_key, reference_values
        Use the mean of the cells whose ``obs[reference_key]`` is among these values as the
        reference. For ``"cnv"``, they are the cells that are known to be normal.
    scale
        What the values are. ``"counts"`` and ``"linear"`` (TPM, RPKM) are normalized for scoring.
    components, method, seed, bin_width, base, genome
        As in :func:`workflow_lib.scegmm`. A saved reference brings its own settings.
    save_reference
        A file in which to save the reference and the mixture.
    copy
        Return an annotated copy, and leave ``adata`` as it is.
    key_added
        Write ``obs[KEY + "_scentropy"]``, ``obs[KEY + "_class"]`` and so on, and ``uns[KEY]``.
    sample_key
        The column of ``obs`` that names the samples. Each sample's copy number is judged alone.
    gene_symbols
        The column of ``var`` that names the genes.
    mask_obs
        Score only these cells. It is a boolean array, or the name of such a column of ``obs``.

    Returns
    -------
    AnnData or None
        The copy, if one was asked for. The results are ``obs["scentropy"]``,
        ``obs["scegmm_score"]``, ``obs["scegmm_class"]``, ``obs["scegmm_probability"]``,
        ``obs["scegmm_detected_genes"]``, ``obs["scegmm_reference_weight"]``,
        ``var["scegmm_reference"]`` and ``uns["scegmm"]``. Cells that were not scored get NaN.

        ``"cnv"`` adds ``obs["cnv_call"]``, ``obs["cnv_clone"]`` and their evidence, the verdict
        and tables in ``uns["scegmm"]["cnv"]``, and log2 ratios in ``obsm["X_cnv"]``, which are 0
        for cells that were not scored. If another tool has written ``X_cnv``, it is kept, and the
        ratios go to ``obsm["X_scegmm_cnv"]``.

    Examples
    --------
    >>> import scanpy as sc
    >>> import workflow_lib as wl
    >>> adata = sc.read_h5ad("tumour_counts.h5ad")
    >>> wl.tl.scegmm(adata, scale="counts", method="cnv")
    >>> adata.uns["scegmm"]["cnv"]["verdict"]
    'aneuploid cells found'
    >>> malignant = adata[adata.obs["cnv_call"] == "aneuploid"]
    """
    if (reference_key is None) != (reference_values is None):
        raise InputError("Give both reference_key and reference_values, or neither.")
    if reference is not None and reference_key is not None:
        raise InputError("reference and reference_key each set the reference. Keep one.")
    settings = Settings(method, components, seed, bin_width, base)
    saved = reference._model if isinstance(reference, SavedReference) else None  # noqa: SLF001
    group = {"column": reference_key, "values": reference_values}
    options = Options(
        Reading(layer=layer, scale=scale),
        sample_key=sample_key,
        settings=settings,
        saved=saved,
        reference=None if reference_key is None else group,
        genome=genome,
    )
    dataset = checked_cells(adata, options, use_raw, gene_symbols, mask_obs)
    if reference is not None and saved is None:
        names = unique_names((adata.raw if use_raw else adata).var_names)
        profile = as_profile(reference, len(names), names)
        options = replace(options, profile=profile[names.get_indexer(own_names(dataset))])
    result = score_dataset(dataset, options)
    if save_reference is not None:
        write_model(save_reference, result.model)
    log_result(result)
    adata = adata.to_memory(copy=True) if copy else adata
    _store(adata, result, key_added or KEY)
    # `pl.entropy_by_group` must take the same values again.
    chosen = {"layer": layer, "use_raw": use_raw, "gene_symbols": gene_symbols, "scale": scale}
    chosen |= {"genome": str(genome or "")}
    adata.uns[key_added or KEY]["values"] = {name: each for name, each in chosen.items() if each}
    return adata if copy else None


def _store(adata: AnnData, result: Result, key: str) -> None:
    if adata.is_view:  # A view cannot be changed, so it becomes a copy, as it does in scanpy.
        AnnData.__init__(adata, adata.to_memory(copy=True))
    for name in stale_columns(adata.obs, key):
        del adata.obs[name]
    cells, scored = unique_names(adata.obs_names), result.dataset
    columns = pd.DataFrame(result.obs_columns(key), index=scored.obs.index).reindex(cells)
    for name, values in columns.items():
        adata.obs[name] = values.values
    profile = result.profile.set_axis(own_names(scored)).reindex(unique_names(adata.var_names))
    adata.var[stored_name("reference", key)] = profile.to_numpy()
    adata.uns.update(result.uns_entries(key))
    if found := result.copy_number:
        ratios = np.zeros((len(cells), len(found.ratios.names)), np.float32)
        positions = cells.get_indexer(scored.obs.index)
        for rows, block in with_rows(found.ratio_blocks()):
            ratios[positions[rows]] = block
        adata.obsm[f"X_{adata.uns[key]['cnv']['matrix']}"] = ratios
