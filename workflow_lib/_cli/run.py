"""`scentropy run`: Snakemake on the workflow that comes with the package.

Snakemake runs in this very process, so it gets every signal and sets the exit status.
"""

import hashlib
import re
import signal
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import NoReturn

from workflow_lib._base.errors import InputError, os_failure
from workflow_lib._base.files import write_text
from workflow_lib._workflow.config_file import check_config_file, encoding_of
from workflow_lib._workflow.location import WORKFLOW

# Not config/config.yaml: a user's own missing file must not turn into the paper's downloads.
_BUNDLED = re.compile(r"(--[\w-]+=)?(config/(?:demo\.yaml|profiles/\w+/?))")
# The default scheduler starts a solver for each choice of jobs, while a core waits.
_DEFAULTS = (f"--snakefile={WORKFLOW / 'Snakefile'}", "--scheduler=greedy")
_WANT_SNAKEMAKES_OUTPUT = ("dryrun", "touch", "verbose", "debug", "debug_dag", "logger", "quiet")


def run_workflow(arguments: Sequence[str]) -> NoReturn:
    from snakemake.cli import args_to_api, parse_args
    from snakemake.exceptions import print_exception

    from workflow_lib._cli.progress import progress_shown

    try:
        parser, options = parse_args([*_DEFAULTS, *map(_located, arguments)])
        options.configfile = [_readable(path, options.directory) for path in options.configfile]
        is_plain = any(getattr(options, flag) for flag in _WANT_SNAKEMAKES_OUTPUT)
        with nullcontext() if is_plain else progress_shown():
            succeeded = args_to_api(options, parser)
    except (InputError, OSError) as error:
        sys.exit(f"Error: {os_failure(error) if isinstance(error, OSError) else error}")
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    except Exception as error:
        print_exception(error)
        sys.exit(1)
    sys.exit(0 if succeeded else 1)


def _located(argument: str) -> str:
    match = _BUNDLED.fullmatch(argument)
    if match is None or Path(match[2]).exists():
        return argument
    return f"{match[1] or ''}{WORKFLOW / match[2]}"


def _readable(path: Path, workdir: Path | None) -> Path:
    """Snakemake reads only UTF-8, and a cluster's jobs read the file again: give them a copy."""
    if path.is_fifo():  # it can be read only once
        return path
    if not path.is_file():
        raise InputError(f"There is no configuration {path}. Put targets before --configfile.")
    check_config_file(path)
    encoding = encoding_of(path)
    if encoding == "utf-8-sig":
        return path
    if encoding == "cp1252":
        print(f"Warning: {path} is not UTF-8, so it is read as Windows-1252.", file=sys.stderr)
    text = path.read_text(encoding=encoding)
    name = hashlib.sha256(text.encode()).hexdigest()[:16]
    copy = Path(workdir or "", ".snakemake", "configurations", f"{name}.yaml").absolute()
    write_text(copy, text)
    copy.chmod(path.stat().st_mode & 0o777)  # it may hold a password
    return copy
