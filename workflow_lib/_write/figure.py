"""Title a panel, and save a figure whole."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import matplotlib
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workflow_lib._base.atomic import atomic_path
from workflow_lib._write import style

Draw = Callable[[Axes, pd.DataFrame], None]

_SIMULATED = "SIMULATED DATA: not evidence for or against the paper"


def draw_titled(ax: Axes, draw: Draw, table: pd.DataFrame) -> None:
    first = table.iloc[0]
    lines = [first.get(name) for name in ("title", "sample", "heading")]
    if "dataset" in table and table["dataset"].nunique() > 1:
        lines = []  # the legend names them
    ax.set_title(
        "\n".join(style.short(line, 44) for line in lines if isinstance(line, str) and line) or " "
    )
    draw(ax, table)


@contextmanager
def saved_figure(paths: Sequence[str | Path], tables: list[pd.DataFrame]) -> Iterator[Figure]:
    with matplotlib.rc_context(style.RC):
        figure = Figure(layout="constrained")
        yield figure
        if any("simulated" in table and table["simulated"].any() for table in tables):
            figure.suptitle(_SIMULATED, color="#B00020", fontweight="bold")
        for path in map(Path, paths):
            undated = {"CreationDate": None} if path.suffix == ".pdf" else {}
            with atomic_path(path) as partial_file:
                figure.savefig(partial_file, format=path.suffix[1:], metadata=undated)
            figure.set_layout_engine("none")  # the next format keeps this layout
