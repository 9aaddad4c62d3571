"""A progress bar in place of Snakemake's output, which then goes to its log file alone."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, TextIO

from snakemake_interface_logger_plugins.common import LogEvent
from tqdm import tqdm

_BAR = "{percentage:3.0f}%|{bar:30}| {n_fmt}/{total_fmt} jobs, {elapsed} {desc}"
_LINES_WITHOUT_A_TERMINAL = 4
_snakemake = logging.getLogger("snakemake.logging")


@contextmanager
def progress_shown() -> Iterator[None]:
    """Calls that run no workflow, such as --report and --list-rules, keep their output."""
    with ExitStack() as undo:
        progress = _Progress(undo)
        _snakemake.addFilter(progress)
        undo.callback(_snakemake.removeFilter, progress)
        yield
    if progress.error and not progress.has_failed_job:  # the workflow explains its own jobs
        print(progress.error.strip(), file=sys.stderr)


class _Progress(logging.Filter):
    """A filter, since Snakemake drops every handler that it did not make."""

    def __init__(self, undo: ExitStack) -> None:
        super().__init__()
        self.error, self.has_failed_job = "", False
        self._undo, self._folder, self._log_path = undo, Path.cwd(), ""
        self._console: TextIO | None = None
        self._bar: Any = None
        self._running: dict[int, str] = {}

    def filter(self, record: Any) -> bool:
        event = getattr(record, "event", None)
        if event == LogEvent.WORKFLOW_STARTED:
            self._take_console()
        elif self._console is None:
            return not str(record.msg).startswith("Assuming unrestricted")
        elif event == LogEvent.RUN_INFO and self._bar is None:
            self._start_bar(record.stats["total"])
        elif event == LogEvent.JOB_INFO:
            self._running[record.jobid] = record.rule_name
            self._describe()
        elif event in (LogEvent.JOB_FINISHED, LogEvent.JOB_ERROR):
            self._running.pop(getattr(record, "job_id", getattr(record, "jobid", -1)), None)
            self._describe()
        elif event == LogEvent.PROGRESS:
            self._advance(record.done, record.total)
        elif event == LogEvent.ERROR:
            self.error = record.getMessage()
        self.has_failed_job |= event in (LogEvent.JOB_ERROR, LogEvent.GROUP_ERROR)
        return True

    def _take_console(self) -> None:
        """By descriptor, so that the jobs' own output goes to the log too."""
        handlers = list(_snakemake.handlers)
        logs: list[Any] = [each for each in handlers if isinstance(each, logging.FileHandler)]
        if not logs:
            return
        for handler in set(handlers) - set(logs):
            _snakemake.removeHandler(handler)
        self._log_path = os.path.relpath(logs[0].baseFilename, self._folder)
        console = os.fdopen(os.dup(2), "w", buffering=1, errors="backslashreplace")
        self._console = self._undo.enter_context(console)
        for descriptor, stream in [(1, sys.stdout), (2, sys.stderr)]:
            stream.flush()
            original = os.dup(descriptor)
            self._undo.callback(os.close, original)
            self._undo.callback(os.dup2, original, descriptor)
            self._undo.callback(stream.flush)
            os.dup2(logs[0].stream.fileno(), descriptor)

    def _start_bar(self, total: int) -> None:
        print(f"Running {total} jobs. The full log: {self._log_path}", file=self._console)
        # `disable=None` draws nothing unless the file is a terminal.
        bar = tqdm(total=total, file=self._console, disable=None, bar_format=_BAR, leave=False)
        self._bar = self._undo.enter_context(bar)

    def _describe(self) -> None:
        if self._bar is not None and not self._bar.disable:
            self._bar.set_description_str(" ".join(dict.fromkeys(self._running.values())))

    def _advance(self, done: int, total: int) -> None:
        before, now = (n * _LINES_WITHOUT_A_TERMINAL // total for n in (self._bar.n, done))
        self._bar.n, self._bar.total = done, total  # a checkpoint adds jobs
        if self._bar.disable and before < now and done < total:
            print(f"{done} of {total} jobs done.", file=self._console)
        self._bar.refresh()
