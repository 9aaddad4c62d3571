import pandas as pd
from matplotlib.axes import Axes

from workflow_lib._paper.panels.drawing import Drawing
from workflow_lib._write import style


def stemness(ax: Axes, table: pd.DataFrame) -> None:
    for group, rows in table.groupby("group", sort=False):
        look = style.ordered_style(rows["position"].iloc[0], rows["positions"].iloc[0])
        look |= style.cloud(len(table) // 2)
        ax.scatter(rows["scentropy"], rows["stemness"], label=style.entry(group), **look)
    first = table.iloc[0]
    correlations = f"Pearson r = {first['pearson']:.2f}, Spearman ρ = {first['spearman']:.2f}"
    ax.set_title(f"{ax.get_title()}\n{correlations}")
    ax.set(xlabel=first["axis"], ylabel="OCLR stemness")
    style.legend(ax, columns=1 + table["group"].nunique() // 15)


DRAWINGS = {"stemness": Drawing(stemness)}
