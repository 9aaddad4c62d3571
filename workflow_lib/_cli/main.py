"""The `scentropy` command. A subcommand's code is imported only when it runs."""

import logging
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from workflow_lib._base.errors import InputError, explained
from workflow_lib._base.files import write_text
from workflow_lib._cli.arguments import build_parser

_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    try:
        if arguments[:1] == ["run"] and arguments[1:] not in (["-h"], ["--help"]):
            from workflow_lib._cli.run import run_workflow

            run_workflow(arguments[1:])
        flags = build_parser().parse_args(arguments)
        if flags.command == "init":
            _write_starter(flags.folder)
        else:
            from workflow_lib._cli.score import score

            _log_to_terminal(flags.quiet)
            score(flags)
    except (InputError, OSError, MemoryError) as error:
        print(f"Error: {explained(error)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return _INTERRUPTED
    return 0


def _write_starter(folder: Path) -> None:
    target = folder / "config.yaml"
    if target.exists():
        raise InputError(f"{target} already exists, and was left as it is. Choose another folder.")
    write_text(target, Path(__file__).with_name("starter.yaml").read_text(encoding="utf-8"))
    print(
        f"Wrote {target}. Name your matrix in it, and then:\n\n"
        f"    cd {shlex.quote(str(folder))}\n"
        "    scentropy run --cores 4 --configfile config.yaml"
    )


class _Plain(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return ("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage()


def _log_to_terminal(quiet: bool) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Plain())
    log = logging.getLogger("workflow_lib")
    log.handlers = [handler]
    log.setLevel(logging.WARNING if quiet else logging.INFO)
