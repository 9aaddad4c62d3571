"""How a run ends: with a few lines that sum it up, and after a failure with a partial report.

The hooks `onsuccess` and `onerror` tell how the run ended, and Snakemake's log events tell which
jobs failed. No public interface says which files are still to be made, so `_planned_files` asks
the workflow object. If that fails, the run only goes without its summary and partial report.
"""

import atexit
import logging
import os
import shutil
import sys
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from workflow_lib._base.files import write_text
from workflow_lib._fetch.addresses import without_secrets
from workflow_lib._workflow.datasets import found_pictures
from workflow_lib._workflow.job import failure_in

_LONG_AGO = 946_771_200  # 2 January 2000
_CLOCK_SKEW_SECONDS = 60
_SILENT = "It ended without a message, as happens when memory, time or disk space runs out."
_snakemake_log = logging.getLogger("snakemake.logging")


class Ending:
    def __init__(self, workflow: Any, config: dict[str, Any], results: str, is_main: bool) -> None:
        """``is_main`` is false where these rules are a module of another workflow."""
        self._workflow, self._is_main = workflow, is_main
        self._config, self._results = without_secrets(config), Path(results)
        self._started = time.time()
        self._jobs: dict[object, dict[str, Any]] = defaultdict(dict)
        self._was_stopped = False
        _snakemake_log.addFilter(self._listen)

    def _listen(self, record: logging.LogRecord) -> bool:
        fields = vars(record)
        # Snakemake prints its command line and the params that changed, which may hold passwords.
        for name in filter(fields.get, ("msg", "cmd", "reason")):
            fields[name] = without_secrets(str(fields[name]))
        if fields.get("event") in ("job_info", "job_error"):
            self._jobs[fields.get("jobid")] |= fields
        # Snakemake has no event for an interrupted run, and no hook for one with nothing to do.
        self._was_stopped |= str(record.msg).endswith("this might take some time.")
        if self._is_main and str(record.msg).startswith("Nothing to be done"):
            self.on_success()
        return True

    def on_success(self) -> None:
        planned, _ = _planned_files(self._workflow)
        self._sum_up(planned)

    def on_error(self, log_files: Iterable[str]) -> None:
        planned, unmade = _planned_files(self._workflow)
        failures = self._failures(unmade, ", ".join(log_files))
        if self._was_stopped:
            stopped = "Stopped before the end. The same command continues from here."
            atexit.register(_print, [*failure_lines(failures), stopped])
            return
        if self._results / "report.html" in unmade:
            self._make_partial_report(unmade, failures)
        else:
            planned -= unmade
        advice = "The run is incomplete. Once the cause is fixed, the same command makes the rest."
        self._sum_up(planned, ["", advice, *failure_lines(failures)])

    def _sum_up(self, current: set[Path], closing: Sequence[str] = ()) -> None:
        current, summary = set(filter(Path.is_file, current)), []
        if any(file.name == "summary.json" or file.parent.name == "tables" for file in current):
            from workflow_lib._workflow.report import summary_lines  # It is slow to import.

            try:
                summary = summary_lines(self._config, self._results, current)
            except Exception as error:  # The results themselves are not in doubt.
                summary = [f"The results could not be summed up ({type(error).__name__}: {error})."]
        report = self._results / "report.html"
        label, place = ("Report", report) if report in current else ("Results", self._results)
        place = place.absolute()  # With --directory, Snakemake changes back before the exit.
        atexit.register(lambda: _print([*summary, f"{label}: {_shown(place)}", *closing]))

    def _failures(self, unmade: set[Path], log_file: str) -> dict[str, str]:
        """The cause of each failure, by the name of what failed."""
        failed = [job for job in self._jobs.values() if job["event"] == "job_error"]
        causes = [(job, self._logged_cause(job)) for job in failed]
        failures = {self._name_of(job, unmade): cause for job, cause in causes if cause}
        if not self._was_stopped:
            # On a cluster a whole group fails with one of its jobs. Their records are indented.
            names = [self._name_of(job, unmade) for job in failed if not job.get("indent")]
            for name in names or ([] if failures else ["a job"]):
                failures.setdefault(name, f"{_SILENT} See {log_file}")
        return dict(sorted(failures.items()))

    def _logged_cause(self, job: Mapping[str, Any]) -> str | None:
        """A job that never started still has the log of an earlier run, which is ignored."""
        for log in filter(Path.is_file, map(Path, job.get("log", []))):
            if log.stat().st_mtime > self._started - _CLOCK_SKEW_SECONDS:
                return failure_in(log)
        return None

    def _name_of(self, job: Mapping[str, Any], unmade: set[Path]) -> str:
        """The dataset's or the analysis's name if it was left without results, else the job's."""
        rule, names = job.get("rule_name", "a job"), job.get("wildcards", {})
        for kind, section in [("dataset", "datasets"), ("analysis", "analyses")]:
            if kind in names and self._results / section / names[kind] / "cells.tsv" in unmade:
                return names[kind]
        return f"{rule} ({', '.join(names.values())})" if names else rule

    def _make_partial_report(self, unmade: set[Path], failures: dict[str, str]) -> None:
        """Remove what is left of earlier runs, and publish whatever the finished jobs allow."""
        from workflow_lib._workflow.panels import publish_available  # It is slow to import.
        from workflow_lib._workflow.report import render_report

        for path in filter(Path.exists, [*unmade, *self._undeclared_pictures(unmade)]):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        arguments, page = (self._config, self._results, failures), self._results / "report.html"
        steps = {
            "the partial figures": lambda: publish_available(*arguments),
            "the partial report": lambda: write_text(page, render_report(*arguments)),
        }
        try:
            for name, step in steps.items():
                try:
                    step()
                except Exception as error:  # It must not hide the failure of the job itself.
                    failures[name] = without_secrets(f"{type(error).__name__}: {error}")
        finally:
            # Snakemake makes a file again if it is older than its inputs or its rule's script.
            for file in filter(Path.is_file, unmade):
                os.utime(file, (_LONG_AGO, _LONG_AGO))

    def _undeclared_pictures(self, unmade: set[Path]) -> Iterator[Path]:
        """The job that draws entropy.png adds these where the data calls for them."""
        for name, entry in self._config["datasets"].items():
            if (folder := self._results / "datasets" / name) / "entropy.png" in unmade:
                for picture in found_pictures(entry):
                    yield from (folder / f"{picture}.png", folder / f"{picture}.pdf")


def _planned_files(workflow: Any) -> tuple[set[Path], set[Path]]:
    """All the files that the run's targets need, and those of them that have not been made."""
    try:
        planned = {Path(file) for job in workflow.dag.jobs for file in job.output}
        return planned, {Path(file) for job in workflow.dag.needrun_jobs() for file in job.output}
    except (AttributeError, TypeError):
        return set(), set()


def failure_lines(failures: Mapping[str, str]) -> list[str]:
    """A cause that several failures share is given once."""
    names = defaultdict(list)
    for name, cause in failures.items():
        names[cause].append(name)
    return [f"Error in {', '.join(names[cause])}: {cause}" for cause in names]


def _shown(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _print(lines: list[str]) -> None:
    """This is called when the process exits, since Snakemake prints more after its hooks."""
    print("", *without_secrets(lines), sep="\n", file=sys.stderr)
