"""`make test`, against the release's."""

import os
import re
from pathlib import Path

from benchmarks.common import folders
from benchmarks.programs import PROJECT, TODAY, Program, Run, compare, release

PYTEST = ["-m", "pytest", "--numprocesses", "2", "--dist", "loadfile"]


def run_tests(program: Program, folder: Path, *flags: str) -> Run:
    run = program.python([*PYTEST, *flags], folder, cwd=program.tree)
    outcome = re.findall(r"\d+ passed.*", (folder / "command.log").read_text())[-1]
    print(f"{program.name}: {outcome.strip('= ')}", flush=True)
    return run


def main() -> None:
    real_data = PROJECT / os.environ.get("SCENTROPY_TEST_DATA", "../shared")
    os.environ["SCENTROPY_TEST_DATA"] = str(real_data)  # for the release too, wherever it lies
    with folders() as (inputs, scratch):
        today = run_tests(TODAY, scratch / "today", "--no-loadscope-reorder")
        before = run_tests(release(inputs), scratch / "release")
    compare("The tests", today, before, "2, and 5 minutes on two cores")


if __name__ == "__main__":
    main()
