"""Watch over Snakemake's run: go on past a failure, publish what was made, and sum it up.

Snakemake tells its handlers nothing of the jobs, so this module alone asks its scheduler.
"""

import atexit
import logging
import os
import shutil
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from workflow_lib._base.files import write_text
from workflow_lib._fetch.addresses import without_secrets
from workflow_lib._workflow.ending import failure_lines, summary_lines
from workflow_lib._workflow.job_log import failure_in

_LONG_AGO = 946_771_200  # 2 January 2000
_DEFAULT_JOBS_A_SECOND = 100
_CLOCK_SKEW_SECONDS = 60
_log = logging.getLogger("snakemake.logging")


class Supervisor:
    def __init__(self, workflow: Any, config: dict[str, Any], results: str) -> None:
        self._workflow, self._config = workflow, without_secrets(config)
        self._results, self._folder = Path(results), Path.cwd()
        self._started = time.time()
        self._failures: dict[str, str] = {}
        self._was_stopped = self._has_only_current_files = False
        _log.addFilter(_hide_secrets)
        # Snakemake prints more after its handlers, and calls none if there is nothing to do.
        if workflow.is_main_process and workflow.modifier.is_main_snakefile():
            atexit.register(self._print_ending)

    def start(self) -> None:
        scheduler = self._workflow.scheduler
        scheduler.keepgoing = True
        # The default limit cannot bind on one machine, but its timers multiply and delay the exit.
        limit = scheduler.job_rate_limiter
        is_default = limit and limit.max_jobs / limit.timespan == _DEFAULT_JOBS_A_SECOND
        if self._workflow.local_exec and is_default:
            scheduler.job_rate_limiter = None

    def salvage(self) -> None:
        """If the report was wanted, make it from what the failures have left."""
        scheduler, unmade = self._workflow.scheduler, self._unmade()
        self._was_stopped = bool(scheduler.running or scheduler.open_jobs or not scheduler.failed)
        if self._was_stopped:
            return
        for job in sorted(scheduler.failed, key=str):
            for member, message in self._causes(job):
                self._failures.setdefault(self._name_of(member, unmade), message)
        if self._results / "report.html" in unmade:
            try:
                self._publish(unmade)
            finally:
                self._mark_out_of_date()

    def _unmade(self) -> set[Path]:
        return {Path(file) for job in self._workflow.dag.needrun_jobs() for file in job.output}

    def _causes(self, failed: Any) -> Iterator[tuple[Any, str]]:
        """On a cluster a whole group fails, but only the job at fault logs a cause."""
        jobs = sorted(failed if failed.is_group() else [failed], key=str)
        causes = [(job, cause) for job in jobs if (cause := self._logged_cause(job))]
        yield from causes
        if not causes:
            silent = "A job ended without a message, as when memory, time or disk space runs out."
            yield jobs[0], f"{silent} See {', '.join(self._workflow.logger_manager.get_logfile())}"

    def _logged_cause(self, job: Any) -> str | None:
        for log in filter(Path.is_file, map(Path, job.log)):
            if log.stat().st_mtime > self._started - _CLOCK_SKEW_SECONDS:
                return failure_in(log)
        return None

    def _name_of(self, job: Any, unmade: set[Path]) -> str:
        """A dataset's or an analysis's own name if it has no results, and else the job's."""
        names = job.wildcards_dict
        for kind, section in [("dataset", "datasets"), ("analysis", "analyses")]:
            if kind in names and self._results / section / names[kind] / "cells.tsv" in unmade:
                return names[kind]
        return f"{job.rule.name} ({', '.join(names.values())})" if names else job.rule.name

    def _publish(self, unmade: set[Path]) -> None:
        """Once the files of earlier runs are gone, whatever exists is current."""
        for path in filter(Path.exists, unmade):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        self._has_only_current_files = True
        with self._noting_failure_of("the partial figures"):
            from workflow_lib._workflow.panels import publish_available

            publish_available(self._config, self._results, self._failures)
        with self._noting_failure_of("the partial report"):
            from workflow_lib._workflow.report import render_report

            page = render_report(self._config, self._results, self._failures)
            write_text(self._results / "report.html", page)

    @contextmanager
    def _noting_failure_of(self, step: str) -> Iterator[None]:
        """It must not hide the job's own failure, which it may only repeat."""
        try:
            yield
        except Exception as error:
            _log.warning(traceback.format_exc())
            self._failures[step] = without_secrets(f"{type(error).__name__}: {error}")

    def _mark_out_of_date(self) -> None:
        """Otherwise the next run would take a partial table for a finished one."""
        for file in filter(Path.is_file, self._unmade()):
            os.utime(file, (_LONG_AGO, _LONG_AGO))
        for job in self._workflow.dag.needrun_jobs():
            self._workflow.persistence.cleanup(job)

    def _print_ending(self) -> None:
        workflow = self._workflow
        if workflow.scheduler is None or workflow.dryrun or workflow.touch:
            return
        if workflow.remote_execution_settings.immediate_submit:
            return
        if self._was_stopped:
            lines = ["Stopped before the end. The same command continues from here."]
        elif self._failures or not any(workflow.dag.needrun_jobs()):
            lines = summary_lines(self._config, self._folder / self._results, self._current())
        else:
            return  # Snakemake itself failed, and has said why
        if self._failures:
            lines += ["", "The run is incomplete. Once mended, the same command makes the rest."]
            lines += failure_lines(self._failures)
        sys.stdout.flush()
        print("", *without_secrets(lines), sep="\n", file=sys.stderr)

    def _current(self) -> set[Path]:
        planned = {Path(file) for job in self._workflow.dag.jobs for file in job.output}
        current = planned if self._has_only_current_files else planned - self._unmade()
        return set(filter(Path.is_file, (self._folder / file for file in current)))


def _hide_secrets(record: logging.LogRecord) -> bool:
    """Snakemake prints its command line, and the params that have changed."""
    for field in ("msg", "cmd", "reason"):
        if text := getattr(record, field, None):
            setattr(record, field, without_secrets(str(text)))
    return True
