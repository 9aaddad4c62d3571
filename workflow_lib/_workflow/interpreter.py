"""Let Snakemake start jobs from an environment whose path has a space."""

import os
import shlex
import sys


def make_interpreter_shell_safe() -> None:
    """Snakemake gives the shell `sys.executable` unquoted, so have it found by its name alone."""
    if shlex.quote(sys.executable) != sys.executable:
        folder, sys.executable = os.path.split(sys.executable)
        os.environ["PATH"] = os.pathsep.join([folder, os.environ.get("PATH", os.defpath)])
