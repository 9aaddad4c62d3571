"""Title a panel, and save a figure whole."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from workflow_lib._base.files import atomic_path
from workflow_lib._write import style

Draw = Callable[[Axes, pd.DataFrame], None]

_SIMULATED = "SIMULATED DATA: not evidence for or against the paper"
_BANNER = {"facecolor": "#B00020", "linewidth": 0, "pad": 2}
_OPTIONS: dict[str, dict[str, Any]] = {
    ".png": {"pil_kwargs": {"compress_level": 3}},
    ".pdf": {"metadata": {"CreationDate": None}},
}


def draw_titled(ax: Axes, draw: Draw, table: pd.DataFrame) -> None:
    first = table.iloc[0]
    lines = [first.get(name) for name in ("title", "sample", "labels", "heading")]
    if "dataset" in table and table["dataset"].nunique() > 1:
        lines = []  # The legend names the datasets.
    ax.set_title(
        "\n".join(style.short(line, 44) for line in lines if isinstance(line, str) and line) or " "
    )
    draw(ax, table)


@contextmanager
def saved_figure(paths: Sequence[str | Path], tables: list[pd.DataFrame]) -> Iterator[Figure]:
    with matplotlib.rc_context(style.RC):
        layout = ConstrainedLayoutEngine()
        figure = Figure(dpi=style.RC["savefig.dpi"], layout=layout)
        FigureCanvasAgg(figure)
        yield figure
        if any("simulated" in table and table["simulated"].any() for table in tables):
            figure.suptitle(_SIMULATED, color="white", bbox=_BANNER)
        # Lay the figure out once. With the engine left on, each format would be drawn twice.
        layout.execute(figure)
        figure.set_layout_engine(None)
        for path in map(Path, paths):
            with atomic_path(path) as partial:
                figure.savefig(partial, format=path.suffix[1:], **_OPTIONS[path.suffix])
