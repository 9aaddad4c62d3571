"""Draw pictures in a second process, which loads Matplotlib while the first reads and scores.

Loading is a third of a small run, and threads cannot share it out.
"""

import io
import json
import os
import signal
import subprocess
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from workflow_lib._base.garbage import pause_collection, resume_collection
from workflow_lib._base.threads import thread_count

# Beyond this, the second process starts only once the memory that scoring takes is free again.
_LARGEST_SMALL_INPUT = 2**28
_FORK = "--fork"


class Painter:
    """Leaving its block ends the second process. Without one, it draws in this process."""

    def __init__(self, source: Path | None) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._orders: list[tuple[str, str, str]] = []
        with suppress(OSError):
            if source is None or source.stat().st_size < _LARGEST_SMALL_INPUT:
                self.start(may_fork=True)

    def __enter__(self) -> "Painter":
        return self

    def __exit__(self, *_: object) -> None:
        if self._process and self._process.returncode is None:
            with suppress(OSError):  # it has just ended
                os.killpg(self._process.pid, signal.SIGKILL)  # with its fork
            self._process.communicate()

    @property
    def is_started(self) -> bool:
        return self._process is not None

    def start(self, may_fork: bool = False) -> None:
        """A fork saves the PNG beside the PDF. An atlas's table leaves it no core to do so."""
        if thread_count() > 1 and "matplotlib.figure" not in sys.modules:
            with suppress(OSError):
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__, *([_FORK] if may_fork else [])],
                    env=os.environ | {"OMP_NUM_THREADS": "1"},  # idle BLAS threads spin at first
                    bufsize=0,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,  # which closes when its fork has ended too
                    stderr=subprocess.DEVNULL,
                    process_group=0,
                )

    def order(self, folder: Path, name: str, title: str) -> None:
        """Ask for the picture of a table that has been written."""
        self._orders.append((str(folder), name, title))
        if self._process and self._process.stdin:
            with suppress(OSError):  # it has failed, which `finish` makes up for
                self._process.stdin.write(f"{json.dumps(self._orders[-1])}\n".encode())

    def finish(self) -> None:
        if self._process:
            self._process.communicate()
        if not self._process or self._process.returncode:
            _draw(self._orders)  # which also raises whatever the other process failed with


def _draw(orders: Iterable[Sequence[str]]) -> None:
    from workflow_lib._study.pictures import draw_picture

    for folder, name, title in orders:
        draw_picture(Path(folder), name, title)


def _serve() -> None:
    pause_collection()
    import_module("workflow_lib._study.pictures")
    import_module("workflow_lib._write.figure").FORMATS_SIDE_BY_SIDE.set(_FORK in sys.argv)
    _load_fonts_and_formats()
    resume_collection()
    _draw(map(json.loads, sys.stdin))
    os._exit(0)  # the first process waits, and need not wait for modules to be unloaded


def _load_fonts_and_formats() -> None:
    import pandas as pd

    from workflow_lib._write.figure import saved_figure

    pd.read_csv(io.BytesIO(b"0"))
    with saved_figure([], []) as figure:
        figure.text(0, 0, "0")
        for ending in ("png", "pdf"):
            figure.savefig(io.BytesIO(), format=ending, dpi=20)


if __name__ == "__main__":
    _serve()
