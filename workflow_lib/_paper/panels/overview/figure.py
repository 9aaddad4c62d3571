import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from workflow_lib._study.distribution_figure import distribution
from workflow_lib._write import style

_RANK = "Gene, ranked by the reference"
_DOTS = {"linestyle": "", "marker": "o", "markersize": 1.6, "markeredgewidth": 0}


def overview(figure: Figure, table: pd.DataFrame) -> None:
    figure.set_size_inches(style.PAGE_WIDTH, 4.9)
    axes = figure.subplots(2, 3).ravel()
    steps = dict(iter(table.groupby("step")))
    cell, reference, difference, mixture, means, change = axes

    _series(cell, steps["cell"], **_DOTS)
    cell.set(xlabel=_RANK, ylabel="Log expression")
    _series(reference, steps["reference"])
    reference.set(xlabel=_RANK, ylabel="Log expression")
    reference.sharey(cell)
    _series(difference, steps["difference"], **_DOTS)
    difference.set(
        xlabel="x − r (log expression)", ylabel="Share of genes in the bin", yscale="log"
    )
    difference.yaxis.set_major_formatter("{x:g}")
    distribution(mixture, steps["mixture"], with_legend=False)
    _series(means, steps["means"], marker="o")
    means.set(xlabel="RCSA round", ylabel=f"Mean {table['axis'].iloc[0]}")
    _series(change, steps["change"], marker="o")
    change.set(xlabel="RCSA round", ylabel="Mean squared change", yscale="log")
    change.yaxis.set_major_formatter("{x:.0e}")

    titles = [
        "Two cells, x",
        "The reference cell, r",
        "Entropy S of x − r",
        "Mixture of all cells' S",
        "The low component renews r",
        f"RCSA's end: {steps['change']['series'].iloc[0]}",
    ]
    for ax, letter, title in zip(axes, "abcdef", titles, strict=True):
        ax.set_title(f"{letter}  {title}", loc="left", fontweight="bold")
    for ax in (cell, difference, mixture, means):
        style.legend(ax, below=True, columns=2)
    for ax in (means, change):
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    for ax in (difference, change):
        ax.tick_params(which="minor", labelleft=False)
    figure.supxlabel(f"Computed on {style.short(table['title'].iloc[0], 80)}", fontsize=7)


def _series(ax: Axes, table: pd.DataFrame, **look: object) -> None:
    for (role, name), rows in table.groupby(["role", "series"], sort=False):
        colour = style.role_colour(role) if role else style.INK
        ax.plot(rows["x"], rows["y"], color=colour, label=name, **look)  # type: ignore[arg-type]
