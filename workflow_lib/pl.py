"""Plots of an AnnData scored by `tl.scegmm` or by the workflow. They take and return axes."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes

from workflow_lib._api.inputs import checked_cells, is_simulated
from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Csr
from workflow_lib._data.dataset import Dataset, RowsInMemory
from workflow_lib._data.quality import evenly_spaced
from workflow_lib._data.scale import normalize
from workflow_lib._method.matrix import as_csr, detected_genes
from workflow_lib._method.mixture import Mixture
from workflow_lib._method.settings import Settings
from workflow_lib._study.copy_number_figure import heatmap
from workflow_lib._study.options import Options, Reading
from workflow_lib._study.picture_tables import distribution_table
from workflow_lib._study.pictures import distribution
from workflow_lib._study.result import COLUMNS, KEY, stored_name
from workflow_lib._study.trend import group_tables
from workflow_lib._study.trend_figure import trend

__all__ = ["copy_number", "entropy", "entropy_by_group"]

_DETECTED, _WEIGHT = stored_name("detected_genes"), stored_name("reference_weight")


def entropy(adata: AnnData, *, ax: Axes | None = None, key: str = KEY) -> Axes:
    """Draw a histogram of the scores, with the mixture's components and the class boundaries.

    Parameters
    ----------
    adata
        Cells that :func:`workflow_lib.tl.scegmm` has scored, or those of a ``scored.h5ad``.
    ax
        The axes to draw on, which are also returned. By default a new figure is made.
    key
        The ``key_added`` with which the cells were scored.

    Examples
    --------
    >>> import scanpy as sc
    >>> import workflow_lib as wl
    >>> adata = sc.read_h5ad("scored.h5ad")
    >>> ax = wl.pl.entropy(adata)
    """
    entry, obs = _scored(adata, key)
    scores, settings = obs[stored_name("score", key)].to_numpy(), Settings(**entry["params"])
    axis = entry.get("score_name") or settings.score_name(settings.method == "robust")
    table = distribution_table(scores, Mixture.from_dict(entry["mixture"]))
    ax = _axes_for(adata, ax, (5, 3.8))
    distribution(ax, table.assign(axis=axis))
    return ax


def entropy_by_group(
    adata: AnnData,
    groupby: str,
    *,
    order: Sequence[str] | None = None,
    split: str | None = None,
    unit: str | None = None,
    cell_type: str | None = None,
    ax: Axes | None = None,
    key: str = KEY,
) -> Axes:
    """Compare the entropy of groups of cells, and draw it below their detected genes.

    The entropies are held out: no cell is compared with a reference that its own patient or sample
    helped to make. That needs the values that were scored, so plot before you scale or subset them.

    Parameters
    ----------
    adata
        Cells that :func:`workflow_lib.tl.scegmm` has scored, or those of a ``scored.h5ad``.
    groupby
        The column of ``obs`` that holds the groups.
    order
        The groups to show, starting with the baseline. By default all are shown, in the order of
        the categories or in natural order.
    split
        A column of ``obs``, such as ``"cnv_call"``. Each of its values gets its own line.
    unit
        The column of the independent units, or ``"cell"``. By default a column of patients or
        samples is recognised by its name.
    cell_type
        The column of cell types. A change that their mix may explain gets its star in brackets.
    ax, key
        As in :func:`entropy`.

    Examples
    --------
    >>> import scanpy as sc
    >>> import workflow_lib as wl
    >>> adata = sc.read_h5ad("embryo_rpkm.h5ad")
    >>> wl.tl.scegmm(adata, scale="linear", reference_key="stage", reference_values="Oocyte")
    >>> ax = wl.pl.entropy_by_group(adata, "stage", order=["Oocyte", "4-cell", "8-cell"])
    """
    entry, obs = _scored(adata, key)
    values = obs.get(groupby)
    if order is None and isinstance(getattr(values, "dtype", None), pd.CategoricalDtype):
        order = values.cat.remove_unused_categories().cat.categories
    grouping = {"column": groupby, "values": None if order is None else list(order), "unit": unit}
    grouping = {name: value for name, value in grouping.items() if value is not None}
    splitting = None if split is None else {"column": split}
    scored, settings = _as_scored(adata, obs, key), Settings(**entry["params"])
    tables = group_tables(scored, settings, grouping, splitting, cell_type, "")
    ax = _axes_for(adata, ax, (5, 4.4))
    trend(ax, tables["by_group"])
    return ax


def copy_number(adata: AnnData, *, ax: Axes | None = None, key: str = KEY) -> Axes:
    """Draw a heatmap of up to 1,000 cells along the genome, grouped by call and by clone.

    Parameters
    ----------
    adata
        Cells that were scored with the method ``"cnv"``.
    ax, key
        As in :func:`entropy`.

    Examples
    --------
    >>> import scanpy as sc
    >>> import workflow_lib as wl
    >>> adata = sc.read_h5ad("scored.h5ad")
    >>> ax = wl.pl.copy_number(adata)
    """
    entry, _ = _scored(adata, key)
    if "cnv" not in entry:
        raise InputError("adata has no copy-number calls. Run tl.scegmm(adata, method='cnv').")
    ax = _axes_for(adata, ax, (10, 6))
    heatmap(ax, entry["cnv"]["heatmap"])
    return ax


def _scored(adata: AnnData, key: str) -> tuple[Mapping[str, Any], pd.DataFrame]:
    """The result's entry in uns, and the cells that have one."""
    name = stored_name("scentropy", key)
    if key not in adata.uns or name not in adata.obs:
        raise InputError("adata has not been scored. Run workflow_lib.tl.scegmm(adata) first.")
    return adata.uns[key], adata.obs[adata.obs[name].notna()]


def _as_scored(adata: AnnData, obs: pd.DataFrame, key: str) -> Dataset:
    """The scored cells under the default column names, with their log values if tests need them."""
    default_names = {stored_name(name, key): stored_name(name) for name in COLUMNS}
    others = set(default_names.values()) - set(default_names)
    obs = obs.drop(columns=list(others), errors="ignore").rename(columns=default_names)
    if _DETECTED not in obs:  # The first release did not store this, and it scored every cell.
        values = adata.X if adata.X is not None else next(iter(adata.layers.values()))
        obs = obs.assign(**{_DETECTED: detected_genes(as_csr(values[:]))})
    sample_key = adata.uns[key].get("sample_key") or None
    scored = Dataset(RowsInMemory(Csr((len(obs), 0))), obs, pd.DataFrame(), sample_key=sample_key)
    if _WEIGHT not in obs or not obs[_WEIGHT].any():
        return scored
    with suppress(InputError):
        logged, some = _log_values(adata, key, sample_key), evenly_spaced(len(obs))
        if len(logged.obs) == len(obs) and np.array_equal(
            detected_genes(logged.load(some)), obs[_DETECTED].iloc[some]
        ):
            return replace(logged, obs=obs)
    warnings.warn(
        "The values or genes of adata have changed since it was scored, so the entropies cannot be "
        "held out and the groups are not tested. Score a layer that you keep, or plot earlier.",
        stacklevel=3,
    )
    return replace(scored, obs=obs.drop(columns=_WEIGHT))


def _log_values(adata: AnnData, key: str, sample_key: str | None) -> Dataset:
    """Take the values in the same way as when they were scored."""
    chosen = adata.uns[key].get("values", {})
    is_scored = adata.obs[stored_name("scentropy", key)].notna()
    reading = Reading(layer=chosen.get("layer"), scale=chosen.get("scale", "log"))
    options = Options(reading, sample_key=sample_key, genome=chosen.get("genome"))
    use_raw, symbols = bool(chosen.get("use_raw")), chosen.get("gene_symbols")
    return normalize(checked_cells(adata, options, use_raw, symbols, is_scored))


def _axes_for(adata: AnnData, ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=size, layout="constrained")
    if is_simulated(adata):
        ax.set_title("SIMULATED DATA")
    return ax
