"""`scentropy run`: Snakemake on the workflow that comes with the package."""

import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from workflow_lib._workflow.location import WORKFLOW

# Not config/config.yaml: a user's own missing file must not turn into the paper's downloads.
_BUNDLED = re.compile(r"(--[\w-]+=)?(config/(?:demo\.yaml|profiles/\w+/?))")


def run_workflow(arguments: Sequence[str]) -> NoReturn:
    command = [sys.executable, "-m", "snakemake", f"--snakefile={WORKFLOW / 'Snakefile'}"]
    # Replacing this process lets Snakemake get every signal, and clean up after it.
    os.execv(sys.executable, [*command, *map(_located, arguments)])


def _located(argument: str) -> str:
    match = _BUNDLED.fullmatch(argument)
    if match is None or Path(match[2]).exists():
        return argument
    return f"{match[1] or ''}{WORKFLOW / match[2]}"
