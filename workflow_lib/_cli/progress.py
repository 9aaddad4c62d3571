"""A logger plugin for Snakemake, which shows a progress bar in place of its usual output."""

import sys
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from tqdm import tqdm

_BAR = "{percentage:3.0f}%|{bar:30}| {n_fmt}/{total_fmt} jobs, {elapsed} {desc}"
_LINES_WITHOUT_A_TERMINAL = 4


class LogHandler(LogHandlerBase):
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        self._has_started, self._last_error = False, ""
        self._bar: Any = None
        self._running: dict[int, str] = {}

    @property
    def writes_to_stream(self) -> bool:
        """Where this is false, Snakemake prints its own output."""
        asked = self.common_settings
        return not (asked.dryrun or asked.verbose or asked.debug_dag or asked.quiet)

    def emit(self, record: Any) -> None:
        if not self.writes_to_stream:
            return
        event = getattr(record, "event", None)
        self._has_started |= event == LogEvent.WORKFLOW_STARTED
        if not self._has_started:  # Calls such as --report run no jobs, and keep their output.
            if not record.getMessage().startswith("Assuming unrestricted"):
                print(self.format(record), file=sys.stderr)
        elif event == LogEvent.ERROR:
            self._last_error = record.getMessage().strip()
        elif event == LogEvent.RUN_INFO and self._bar is None:
            total = record.stats["total"]
            print(f"Running {total} jobs. The full log is in .snakemake/log.", file=sys.stderr)
            # With `disable=None`, tqdm draws only on a terminal.
            self._bar = tqdm(total=total, disable=None, bar_format=_BAR, leave=False)
        elif self._bar is not None:
            self._update_bar(event, record)

    def _update_bar(self, event: LogEvent | None, record: Any) -> None:
        if event == LogEvent.JOB_INFO:
            self._running[record.jobid] = record.rule_name
        elif event in (LogEvent.JOB_FINISHED, LogEvent.JOB_ERROR):
            self._running.pop(getattr(record, "job_id", getattr(record, "jobid", -1)), None)
        elif event == LogEvent.PROGRESS:
            done, total = record.done, record.total
            before, now = (n * _LINES_WITHOUT_A_TERMINAL // total for n in (self._bar.n, done))
            self._bar.n, self._bar.total = done, total  # A checkpoint can add jobs.
            if self._bar.disable and before < now and done < total:
                print(f"{done} of {total} jobs done.", file=sys.stderr)
        self._bar.set_description_str(" ".join(dict.fromkeys(self._running.values())))

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        # The run's last lines explain failed jobs. Any other error is Snakemake's to explain.
        if self._last_error and "At least one job did not" not in self._last_error:
            print(self._last_error, file=sys.stderr)
        self._last_error = ""
        super().close()
