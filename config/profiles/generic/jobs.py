"""Submit a job of Snakemake's, or tell it the job's status.

Each job leaves its exit code in a file, since a scheduler may forget a job as soon as it ends.
"""

import ast
import json
import os
import re
import shlex
import subprocess
import sys
import uuid
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

import schedulers
from schedulers import FAILED, FORGOTTEN, RUNNING, SILENT, STUCK, SUCCESS

_RECORDS = Path(".snakemake/cluster_jobs")
# Checks in a row, 10 s or more apart. A new job may be unknown at first, and a server may restart.
_PATIENCE = {FORGOTTEN: 3, SILENT: 360}
_QUOTED = re.compile(
    r"""(?<!\S)(?:'[^']*'(?:"'"'[^']*')+|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")(?!\S)"""
)


def submit(job_script: str | None = None) -> str:
    """Return the job's ID. The script's path comes on standard input, in quotes, if not given."""
    scheduler = schedulers.chosen()
    source = Path(job_script or os.fsdecode(sys.stdin.buffer.read()).strip()[1:-1])
    _, properties, *commands = source.read_text(encoding="utf-8").split("\n")
    job = json.loads(properties.removeprefix("# properties = "))
    needs = schedulers.Needs(
        job["threads"], job["resources"]["mem_mb"], job["resources"]["runtime"]
    )
    for folder in (_RECORDS, schedulers.LOGS):
        folder.mkdir(parents=True, exist_ok=True)
    script = _RECORDS / f"{job.get('rule', 'group')}.{uuid.uuid4().hex[:8]}.sh"
    exit_file = script.with_suffix(".exit")
    exit_file.touch()  # NFS shows a new file late, but a known file's new contents at once
    lines = ["#!/bin/sh", "( :", *map(_quoted_for_a_shell, commands), ")", "code=$?"]
    lines += [f"echo $code > {shlex.quote(str(exit_file.absolute()))}", "exit $code\n"]
    script.touch(0o700)
    script.write_text("\n".join(lines), encoding="utf-8")
    job_id = scheduler.submit(script, needs)
    _remember(job_id, {"exit_file": str(exit_file), "doubts": []})
    return job_id


def status(job_id: str) -> str:
    """Return running, success or failed."""
    record, code = None, ""
    with suppress(FileNotFoundError):
        record = json.loads(_record_of(job_id).read_text(encoding="utf-8"))
        code = Path(record["exit_file"]).read_text(encoding="utf-8").strip()
    # Any other code may be that of a try which the scheduler broke off, and will repeat.
    state = SUCCESS if code == "0" else schedulers.chosen().state(job_id)
    if record is None:  # so it was not submitted a moment ago
        state = {FORGOTTEN: FAILED, SILENT: RUNNING}.get(state, state)
    else:
        doubts = [*record["doubts"], state] if state in _PATIENCE else []
        _remember(job_id, record | {"doubts": doubts})
        if doubts and doubts.count(state) < _PATIENCE[state]:
            return RUNNING
    if state in (STUCK, SILENT):  # or it could run beside its own retry
        subprocess.run([Path(__file__).with_name("cancel.sh"), job_id], stdout=subprocess.DEVNULL)
    if state in (RUNNING, SUCCESS, FAILED):
        return state
    print(f"Job {job_id} counts as failed. The scheduler's state: {state}.", file=sys.stderr)
    return FAILED


def _quoted_for_a_shell(command: str) -> str:
    """Snakemake quotes most paths as Python does, and a shell expands "it's $(this)"."""

    def quoted(word: re.Match[str]) -> str:
        with suppress(SyntaxError, ValueError):
            if repr(text := ast.literal_eval(word[0])) == word[0]:
                return shlex.quote(text)
        return word[0]

    return _QUOTED.sub(quoted, command)


def _remember(job_id: str, record: dict[str, object]) -> None:
    _record_of(job_id).write_text(json.dumps(record), encoding="utf-8")


def _record_of(job_id: str) -> Path:
    return _RECORDS / f"{quote(job_id, safe='')}.json"


if __name__ == "__main__":
    print(submit(*sys.argv[2:]) if sys.argv[1] == "submit" else status(sys.argv[2]))
