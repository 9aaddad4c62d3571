"""`scentropy run`: Snakemake on the workflow that comes with the package.

Snakemake runs in this very process, so it gets every signal and sets the exit status.
"""

import argparse
import hashlib
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from workflow_lib._base.errors import InputError
from workflow_lib._base.files import write_text
from workflow_lib._workflow import WORKFLOW
from workflow_lib._workflow.checks import checked_text

# config/config.yaml is left out, or a user's own missing file would start the paper's downloads.
_BUNDLED = re.compile(r"config/(demo\.yaml|profiles/\w+/?)")
_DEFAULTS = (f"--snakefile={WORKFLOW / 'Snakefile'}", "--keep-going", "--scheduler=greedy")


def run_workflow(arguments: Sequence[str]) -> NoReturn:
    from snakemake.cli import main

    parser = argparse.ArgumentParser("scentropy run", add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="+", default=[])
    parser.add_argument("--directory", "-d", default="")
    options, _ = parser.parse_known_args(arguments)
    workdir = options.directory
    paths = {name: _readable(Path(_located(name)), workdir) for name in options.configfile}
    # An argument may be a path alone, or --flag=path.
    pairs = (re.split(r"^(--[\w-]+=|)", argument, maxsplit=1)[1:] for argument in arguments)
    located = [f"{flag}{paths.get(value) or _located(value)}" for flag, value in pairs]
    sys.exit(main([*_progress_bar(), *_DEFAULTS, *located]))


def _progress_bar() -> list[str]:
    """Register the logger plugin. If Snakemake will not take it, its own output is shown."""
    try:
        from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

        from workflow_lib._cli import progress

        LoggerPluginRegistry().register_plugin("scentropy", progress)
    except Exception:  # A later version of the registry may raise anything.
        return []
    return ["--logger=scentropy"]


def _located(name: str) -> str:
    """A file of the packaged workflow stands in for one that the current folder lacks."""
    return str(WORKFLOW / name) if _BUNDLED.fullmatch(name) and not Path(name).exists() else name


def _readable(path: Path, workdir: str) -> Path:
    """Check a configuration, and copy it to UTF-8 if needed, since Snakemake reads only that."""
    if path.is_fifo():  # A pipe can be read only once.
        return path
    if not path.is_file():
        raise InputError(f"There is no file {path}. If it is a target, put it before --configfile.")
    notes: list[str] = []
    text = checked_text(path, notes)
    for note in notes:
        print(f"Warning: {note}", file=sys.stderr)
    # Another encoding shows as bytes that cannot be decoded or, with UTF-16, as zeros.
    if not re.search("[\0\ufffd]", path.read_text("utf-8", errors="replace")):
        return path
    name = hashlib.sha256(text.encode()).hexdigest()[:16]
    copy = Path(workdir, ".snakemake", "configurations", f"{name}.yaml").absolute()
    write_text(copy, text)
    copy.chmod(path.stat().st_mode & 0o777)  # It may hold a password.
    return copy
