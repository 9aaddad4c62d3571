"""Plots of an AnnData scored by `tl.scegmm` or by the workflow. They take and return axes."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes

from workflow_lib._api.as_dataset import is_simulated
from workflow_lib._base.errors import InputError
from workflow_lib._base.types import Ints
from workflow_lib._method.matrix import as_csr, detected_genes
from workflow_lib._method.mixture import Mixture
from workflow_lib._method.settings import Settings
from workflow_lib._study.annotated import KEY, stored_name
from workflow_lib._study.copy_number_figure import heatmap
from workflow_lib._study.distribution import distribution_table
from workflow_lib._study.distribution_figure import distribution
from workflow_lib._study.trend import trend_of
from workflow_lib._study.trend_figure import trend

__all__ = ["copy_number", "entropy", "entropy_by_group"]


def entropy(adata: AnnData, *, ax: Axes | None = None, key: str = KEY) -> Axes:
    """Draw the histogram of the scores, with the mixture's components and class boundaries.

    ``key`` is the ``key_added`` of :func:`workflow_lib.tl.scegmm`, here and in the other plots.
    """
    entry, obs = _scored(adata, key)
    scores, settings = obs[stored_name("score", key)].to_numpy(), Settings(**entry["params"])
    axis = entry.get("score_name") or settings.score_name(settings.method == "robust")
    ax = _axes_for(adata, ax, (5, 3.8))
    distribution(
        ax, distribution_table(scores, Mixture.from_dict(entry["mixture"])).assign(axis=axis)
    )
    return ax


def entropy_by_group(
    adata: AnnData,
    groupby: str,
    *,
    order: Sequence[str] | None = None,
    split: str | None = None,
    ax: Axes | None = None,
    key: str = KEY,
) -> Axes:
    """Draw each group's entropy under its detected genes; in a study, a point for each sample.

    Parameters
    ----------
    groupby, split
        Columns of ``obs``: the groups along the axis, and optionally one line for each value.
    order
        The groups to show. By default all, in the order of the categories or in natural order.
    """
    entry, obs = _scored(adata, key)
    values = obs.get(groupby)
    if order is None and isinstance(getattr(values, "dtype", None), pd.CategoricalDtype):
        order = values.cat.remove_unused_categories().cat.categories
    table = trend_of(
        obs,
        obs[stored_name("scentropy", key)].to_numpy(),
        _detected(adata, obs, key),
        {"column": groupby} | ({} if order is None else {"values": list(order)}),
        None if split is None else {"column": split},
        axis=Settings(**entry["params"]).entropy_name,
        where="adata.obs",
        sample_key=entry.get("sample_key") or None,
    )
    ax = _axes_for(adata, ax, (5, 4.4))
    trend(ax, table)
    return ax


def copy_number(adata: AnnData, *, ax: Axes | None = None, key: str = KEY) -> Axes:
    """Draw a sample of the cells that were scored along the genome, by call and cluster."""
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


def _detected(adata: AnnData, obs: pd.DataFrame, key: str) -> Ints:
    if (name := stored_name("detected_genes", key)) in obs:
        return obs[name].to_numpy(int)
    # Release 0.1.0 did not store them, and it scored every cell.
    values = adata.X if adata.X is not None else next(iter(adata.layers.values()))
    return detected_genes(as_csr(values[:]))


def _axes_for(adata: AnnData, ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=size, layout="constrained")
    if is_simulated(adata):
        ax.set_title("SIMULATED DATA")
    return ax
