"""The public plots. They build a panel's table from an AnnData, then draw it."""

from collections.abc import Sequence

import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes

from workflow_lib._base.errors import InputError
from workflow_lib._method.mixture import Mixture
from workflow_lib._method.settings import Settings
from workflow_lib._study import distribution_figure as distributions
from workflow_lib._study import trend_figure as trends
from workflow_lib._study.distribution import distribution_table
from workflow_lib._study.trend import grouped_cells, trend_table


def entropy(adata: AnnData, *, ax: Axes | None = None) -> Axes:
    """Draw the histogram of the scores, with the mixture's components and class boundaries."""
    settings = _settings_of(adata)
    mixture = Mixture.from_dict(adata.uns["scegmm"]["mixture"])
    table = distribution_table(adata.obs["scegmm_score"].to_numpy(), mixture)
    ax = _axes_for(adata, ax)
    distributions.distribution(ax, table.assign(axis=settings.score_name))
    return ax


def entropy_by_group(
    adata: AnnData,
    groupby: str,
    *,
    order: Sequence[str] | None = None,
    split: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw each group's median entropy, its 95% interval and the quartiles.

    Parameters
    ----------
    groupby, split
        Columns of ``obs``: the groups along the axis, and optionally one line for each value.
    order
        The groups to show. By default all, in the order of the categories or in natural order.
    """
    settings = _settings_of(adata)
    values = adata.obs.get(groupby)
    if order is None and isinstance(getattr(values, "dtype", None), pd.CategoricalDtype):
        order = values.cat.remove_unused_categories().cat.categories
    grouping = {"column": groupby} | ({} if order is None else {"values": list(order)})
    lines = None if split is None else {"column": split}
    cells = grouped_cells(
        adata.obs, adata.obs["scentropy"].to_numpy(), grouping, lines, "adata.obs"
    )
    ax = _axes_for(adata, ax)
    trends.trend(ax, trend_table(cells, grouping, settings.entropy_name))
    return ax


def _settings_of(adata: AnnData) -> Settings:
    if "scegmm" not in adata.uns or "scentropy" not in adata.obs:
        raise InputError("adata has not been scored. Run workflow_lib.tl.scegmm(adata) first.")
    return Settings(**adata.uns["scegmm"]["params"])


def _axes_for(adata: AnnData, ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=(5, 3.8), layout="constrained")
    if adata.uns.get("dataset", {}).get("simulated"):
        ax.set_title("SIMULATED DATA")
    return ax
