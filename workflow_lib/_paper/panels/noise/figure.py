import pandas as pd
from matplotlib.axes import Axes

from workflow_lib._paper.panels.drawing import (
    PAPER_AUC_LINE,
    Drawing,
    Facets,
    by_dataset,
    line_with_band,
)
from workflow_lib._write import style


def noise(ax: Axes, table: pd.DataFrame) -> None:
    for rows, look in by_dataset(table):
        line_with_band(ax, rows["sigma"], rows, markevery=10, **look)
    ax.axhline(PAPER_AUC_LINE, **style.THRESHOLD)
    ax.set(xlabel="Noise σ (log expression)", ylabel="AUC")
    ax.set_ylim(top=1.02)
    style.legend(ax, below=True)


def roc(ax: Axes, table: pd.DataFrame) -> None:
    curves = list(table.groupby("sigma"))
    for index, (sigma, rows) in enumerate(curves):
        colour = style.ordered_style(index, len(curves))["color"]
        label = f"σ = {sigma:g}: AUC {rows['auc'].iloc[0]:.2f}"
        ax.plot(rows["false_positive_rate"], rows["true_positive_rate"], color=colour, label=label)
    ax.plot([0, 1], [0, 1], color=style.GREY, linestyle=":", linewidth=0.7)
    ax.set(xlabel="False positive rate", ylabel="True positive rate")
    style.legend(ax, below=True, columns=2)


DRAWINGS: dict[str, Drawing | Facets] = {"fig2h": Drawing(noise), "figS2": Facets(roc)}
