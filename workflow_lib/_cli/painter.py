"""Draw pictures in a second process, which loads Matplotlib while the first reads and scores.

Loading is a third of a small run, and threads cannot share it out.
"""

import gc
import io
import json
import os
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from workflow_lib._base.threads import thread_count

# Beyond this, loading is no part of the wait worth the 200 MB that a second process takes.
_LARGEST_SMALL_INPUT = 2**28


class Painter:
    """Leaving its block ends the second process. Without one, it draws in this process."""

    def __init__(self, source: Path | None) -> None:
        self._process = None
        if thread_count() > 1 and "matplotlib.figure" not in sys.modules:
            with suppress(OSError):
                if source is None or source.stat().st_size < _LARGEST_SMALL_INPUT:
                    self._process = subprocess.Popen(
                        [sys.executable, "-P", "-m", __name__],
                        stdin=subprocess.PIPE,
                        stdout=subprocess.DEVNULL,
                        stderr=subprocess.DEVNULL,
                    )

    def __enter__(self) -> "Painter":
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def draw(self, folder: Path, names: Sequence[str], title: str) -> None:
        """Draw the pictures of these tables."""
        if self._process:
            self._process.communicate(json.dumps([str(folder), names, title]).encode())
        is_done = self._process and self._process.returncode == 0
        self._stop()
        if not is_done:  # drawing here also raises whatever the other process failed with
            _draw(folder, names, title)

    def _stop(self) -> None:
        if self._process:
            with self._process as process:
                process.kill()
            self._process = None


def _draw(folder: Path, names: Sequence[str], title: str) -> None:
    from workflow_lib._study.pictures import draw_picture

    for name in names:
        draw_picture(folder, name, title)


def _serve() -> None:
    gc.disable()
    import_module("workflow_lib._study.pictures")
    _load_fonts_and_formats()
    gc.freeze()
    gc.enable()
    folder, names, title = json.load(sys.stdin)
    _draw(Path(folder), names, title)
    os._exit(0)  # the first process waits, and need not wait for modules to be unloaded


def _load_fonts_and_formats() -> None:
    from workflow_lib._write.figure import saved_figure

    with saved_figure([], []) as figure:
        figure.text(0, 0, "0")
        for ending in ("png", "pdf"):
            figure.savefig(io.BytesIO(), format=ending, dpi=20)


if __name__ == "__main__":
    _serve()
