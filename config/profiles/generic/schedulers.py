"""How to ask PBS, SGE and LSF to run a job, and what has become of it."""

import math
import os
import re
import shlex
import subprocess
from dataclasses import dataclass
from pathlib import Path

# STUCK is a job that the scheduler keeps but will never start. SILENT is no usable answer.
RUNNING, SUCCESS, FAILED = "running", "success", "failed"
STUCK, FORGOTTEN, SILENT = "stuck", "forgotten", "silent"

LOGS = Path(".snakemake/cluster_logs")
_ANSWER_SECONDS = 120
_PBS_REQUEUED = "-3"
_SGE_RESCHEDULED = "25"


@dataclass(frozen=True)
class Needs:
    threads: int
    memory_mb: int
    minutes: int

    @property
    def clock(self) -> str:
        return f"{self.minutes // 60}:{self.minutes % 60:02}"

    def memory(self, *, per_thread: bool) -> int:
        return math.ceil(self.memory_mb / self.threads) if per_thread else self.memory_mb


class Pbs:
    def submit(self, script: Path, needs: Needs) -> str:
        chunk = f"select=1:ncpus={needs.threads}:mem={needs.memory_mb}mb"
        limits = ["-l", chunk, "-l", f"walltime={needs.clock}:00"]
        return _submitted(["qsub", "-V", "-j", "oe", "-o", f"{LOGS}/", *limits], script).split()[-1]

    def state(self, job: str) -> str:
        _, answer = _ask("qstat", "-x", "-f", job)
        if not re.search("job_state|Exit_status", answer):  # -x fails where no history is kept
            _, answer = _ask("qstat", "-f", job)
        state, code = _field("job_state =", answer), _field("Exit_status =", answer)
        if state == "H" and "too many failed attempts" in answer:
            return STUCK
        if state in ("F", "C", "X"):
            return SUCCESS if code == "0" else FAILED
        # A job that is queued again keeps the exit status of its last try. M has left this server.
        if code and code != _PBS_REQUEUED and state in (None, "M"):
            return SUCCESS if code == "0" else FAILED
        if state or code:
            return RUNNING
        return FORGOTTEN if re.search("Unknown Job|Job has finished", answer) else SILENT


class Sge:
    def submit(self, script: Path, needs: Needs) -> str:
        name = os.environ.get("SCENTROPY_SGE_MEMORY", "mem_free")
        memory = needs.memory(per_thread=self._is_multiplied_by_slots(name))
        options = ["-terse", "-V", "-cwd", "-j", "y", "-o", f"{LOGS}/", "-S", "/bin/sh"]
        options += ["-pe", os.environ.get("SCENTROPY_SGE_PE", "smp"), str(needs.threads)]
        options += ["-l", f"{name}={memory}M,h_rt={needs.clock}:00"]
        return _submitted(["qsub", *options], script).split()[-1]

    def state(self, job: str) -> str:
        is_known, answer = _ask("qstat", "-j", job)
        if is_known:
            rows = (line.split() for line in _ask("qstat")[1].splitlines())
            letters = next((row[4] for row in rows if len(row) > 4 and row[0] == job), None)
            is_stuck = "E" in letters if letters else "error reason" in answer
            return STUCK if is_stuck else RUNNING
        _, account = _ask("qacct", "-j", job)
        code, failure = _field("exit_status", account), _field("failed", account)
        if code and failure != _SGE_RESCHEDULED:
            return SUCCESS if code == "0" and failure in ("0", None) else FAILED
        return FORGOTTEN if "not exist" in answer or not answer.strip() else SILENT

    def _is_multiplied_by_slots(self, name: str) -> bool:
        """A limit is, and so is a consumable: see queue_conf(5) and complex(5).

        As installed, mem_free is neither. It is only compared with a host's free memory.
        """
        rows = (line.split() for line in _ask("qconf", "-sc")[1].splitlines())
        consumable = next((row[5] for row in rows if len(row) > 5 and name in row[:2]), "YES")
        return consumable == "YES" or (consumable == "NO" and name.startswith(("h_", "s_")))


class Lsf:
    def submit(self, script: Path, needs: Needs) -> str:
        """rusage reserves and -M limits. Without a unit, each would be in the site's own."""
        per_task = re.search(r"RESERVE_PER_(TASK|SLOT) *= *[Yy]", _ask("bparams", "-a")[1])
        reserved = f"span[hosts=1] rusage[mem={needs.memory(per_thread=bool(per_task))}MB]"
        options = ["-o", f"{LOGS}/%J.log", "-M", f"{needs.memory_mb}MB"]
        options += ["-n", str(needs.threads), "-R", reserved, "-W", needs.clock]
        answer = _submitted(["bsub", *options], script, on_stdin=True)
        if not (job := re.search(r"Job <(\d+)>", answer)):
            raise SystemExit(f"bsub named no job: {answer}")
        return job[1]

    def state(self, job: str) -> str:
        _, answer = _ask("bjobs", "-noheader", "-o", "stat", job)
        words = set(answer.split())
        if "DONE" in words:
            return SUCCESS
        if words & {"EXIT", "ZOMBI"}:
            return FAILED
        if words & {"PEND", "PROV", "RUN", "WAIT", "PSUSP", "USUSP", "SSUSP", "UNKWN"}:
            return RUNNING
        return FORGOTTEN if "is not found" in answer else SILENT


def chosen() -> Pbs | Sge | Lsf:
    by_name: dict[str, Pbs | Sge | Lsf] = {"pbs": Pbs(), "sge": Sge(), "lsf": Lsf()}
    if (name := os.environ.get("SCENTROPY_SCHEDULER")) not in by_name:
        raise SystemExit("Set SCENTROPY_SCHEDULER to pbs, sge or lsf.")
    return by_name[name]


def _submitted(command: list[str], script: Path, *, on_stdin: bool = False) -> str:
    command = [*command, *shlex.split(os.environ.get("SCENTROPY_SUBMIT_OPTIONS", ""))]
    try:
        if on_stdin:
            answer = subprocess.check_output(command, input=script.read_bytes())
        else:
            answer = subprocess.check_output([*command, script])
    except (OSError, subprocess.CalledProcessError) as error:
        raise SystemExit(f"The job was not submitted: {error}") from None
    return answer.decode(errors="replace")


def _ask(*command: str) -> tuple[bool, str]:
    """Whether the command succeeded, and all that it said."""
    try:
        done = subprocess.run(command, capture_output=True, timeout=_ANSWER_SECONDS)
    except (OSError, subprocess.TimeoutExpired) as error:
        return False, str(error)
    return done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")


def _field(name: str, answer: str) -> str | None:
    """The last one, since accounting has a record for each try."""
    values = re.findall(rf"^\s*{name}\s+(\S+)", answer, re.MULTILINE | re.IGNORECASE)
    return values[-1] if values else None
