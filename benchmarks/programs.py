"""Run today's code or an earlier commit's as a user would, and measure it."""

import io
import os
import subprocess
import sys
import tarfile
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from benchmarks.common import kept

PROJECT = Path(__file__).resolve().parents[1]

_COMMAND = "import sys; from workflow_lib._cli.main import main; sys.exit(main())"
_SECONDS_BETWEEN_SAMPLES = 0.2


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_gb: float  # of all its processes together

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.peak_gb:.2f} GB"


@dataclass(frozen=True)
class Program:
    """A tree of the project, run by default with this interpreter and its dependencies."""

    name: str
    tree: Path
    interpreter: str = sys.executable

    def scentropy(self, arguments: Sequence[str | Path], folder: Path) -> Run:
        return self.python(["-c", _COMMAND, *arguments], folder)

    def python(self, arguments: Sequence[str | Path], folder: Path, cwd: Path | None = None) -> Run:
        """Run in the folder, or in ``cwd``. What it prints is left in the folder's command.log."""
        environment = os.environ | {"PYTHONPATH": str(self.tree), "no_proxy": "127.0.0.1"}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
        folder.mkdir(parents=True, exist_ok=True)
        with (folder / "command.log").open("w+") as log:
            start = time.perf_counter()
            process = subprocess.Popen(
                [self.interpreter, *arguments],
                cwd=cwd or folder,
                env=environment,
                stdout=log,
                stderr=log,
            )
            sizes = [[0]]
            threading.Thread(target=_watch, args=(process, sizes), daemon=True).start()
            if process.wait():
                log.seek(0)
                sys.exit(f"{self.name} failed:\n{log.read()[-5000:]}")
            seconds = time.perf_counter() - start
        return Run(seconds, max(map(sum, sizes)) / 1e9)


TODAY = Program("today", PROJECT)


def earlier(commit: str, inputs: Path) -> Program:
    def unpack(tree: Path) -> None:
        archive = subprocess.check_output(["git", "archive", commit], cwd=PROJECT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(tree, filter="data")

    return Program(commit, kept(inputs / f"commit-{commit}", unpack))


def _watch(process: "subprocess.Popen[bytes]", sizes: list[list[int]]) -> None:
    while process.returncode is None:
        with suppress(psutil.Error):  # a process ended while it was being read
            parent = psutil.Process(process.pid)
            family = [parent, *parent.children(recursive=True)]
            sizes.append([member.memory_info().rss for member in family])
        time.sleep(_SECONDS_BETWEEN_SAMPLES)
