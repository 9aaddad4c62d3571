"""The panel of how a score is distributed."""

import pandas as pd
from matplotlib.axes import Axes

from workflow_lib._write import style


def distribution(ax: Axes, table: pd.DataFrame, with_legend: bool = True) -> None:
    """A histogram by label, the mixture's components, and the class boundaries."""
    for (element, series), rows in table.groupby(["element", "series"], sort=False):
        first = rows.iloc[0]
        if element == "note":
            style.message(ax, series)
            return
        if element == "boundary":
            for index, x in enumerate(rows["x"]):
                ax.axvline(x, label=None if index else series, **style.THRESHOLD)
            continue
        colour = style.role_colour(first["role"], first.get("has_calls", False))
        look = {"color": colour, "label": style.entry(series)}
        if element == "bar":
            edges = [*(rows["x"] - rows["width"] / 2), rows["x"].iloc[-1] + first["width"] / 2]
            ax.stairs(rows["density"], edges, fill=True, alpha=0.45, **look)
        else:
            ax.plot(rows["x"], rows["density"], **look)
    ax.set(xlabel=table["axis"].iloc[0], ylabel="Density")
    ax.locator_params(nbins=5)
    if with_legend:
        style.legend(ax, below=True, columns=3)
