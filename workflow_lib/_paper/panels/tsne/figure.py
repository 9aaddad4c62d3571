import pandas as pd
from matplotlib.axes import Axes

from workflow_lib._paper.panels.drawing import Facets
from workflow_lib._write import style

_NO_MAP = "t-SNE was not run:\nsee the note in fig2g.tsv"


def with_type_ranks(table: pd.DataFrame) -> pd.DataFrame:
    """A cell type looks the same in every dataset, and the commonest differ in colour."""
    sizes = table.loc[table["role"] == "", "cell_type"].value_counts().sort_index()
    return table.assign(
        type_rank=table["cell_type"].map(sizes.rank(method="first", ascending=False) - 1)
    )


def cell_types(ax: Axes, table: pd.DataFrame) -> None:
    if table["tsne1"].isna().all():
        return style.message(ax, _NO_MAP)
    for (role, name), rows in table.groupby(["role", "cell_type"]):
        rank = rows["type_rank"].iloc[0]
        look = {"color": style.role_colour(role)} if role else style.category_style(int(rank))
        look |= style.cloud(len(table))
        ax.scatter(rows["tsne1"], rows["tsne2"], label=style.entry(name), **look)
    ax.set(xlabel="t-SNE 1 (arbitrary units)", ylabel="t-SNE 2 (arbitrary units)")
    style.legend(ax)


def entropy_by_axis(ax: Axes, table: pd.DataFrame) -> None:
    first = table.iloc[0]
    if pd.isna(first["tsne2"]):
        return style.message(ax, _NO_MAP)
    for (role, name), rows in table.groupby(["role", "label"]):
        look = {"color": style.role_colour(role), **style.cloud(len(table))}
        ax.scatter(rows["tsne2"], rows["scentropy"], label=style.entry(name), **look)
    if pd.notna(first["boundary"]):
        ax.axhline(first["boundary"], label="boundary", **style.THRESHOLD)
    shown, other = first["pearson_tsne2"], first["pearson_tsne1"]
    ax.set_title(f"{ax.get_title()}\nr = {shown:z.2f} with t-SNE 2, {other:z.2f} with t-SNE 1")
    ax.set(xlabel="t-SNE 2 (arbitrary units)", ylabel=first["axis"])
    style.legend(ax, below=True, columns=3)


DRAWINGS = {
    "fig2e": Facets(cell_types, with_type_ranks, wide=True),
    "fig2f": Facets(entropy_by_axis),
}
