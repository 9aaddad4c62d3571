"""Fill the folder of `scentropy score` with a whole set of results, and overwrite nothing else."""

import json
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from workflow_lib._base.errors import InputError

# The summary comes last, so that its presence means that the rest belongs to it.
_RESULTS = (
    *("cells.tsv", "reference.json", "entropy.tsv", "depth.tsv", "entropy.png", "entropy.pdf"),
    "summary.json",
)


@contextmanager
def staged(out: Path, inputs: Sequence[Path]) -> Iterator[Path]:
    """Yield a hidden folder whose files move into ``out`` if the block succeeds."""
    _check_replaceable(out, inputs)
    is_new = not out.exists()
    out.mkdir(parents=True, exist_ok=True)
    try:
        with tempfile.TemporaryDirectory(prefix=".partial.", dir=out) as stage:
            yield Path(stage)
            for name in _RESULTS:
                Path(stage, name).replace(out / name)
    finally:
        if is_new:
            with suppress(OSError):
                out.rmdir()  # only if it stayed empty


def _check_replaceable(out: Path, inputs: Sequence[Path]) -> None:
    if out.exists() and not out.is_dir():
        raise InputError(f"--out {out} is a file. Name a folder.")
    for existing in filter(Path.exists, (out / name for name in _RESULTS)):
        if any(path.exists() and existing.samefile(path) for path in inputs):
            raise InputError(f"{existing} is an input, and would be replaced. Change --out.")
        if not _holds_results(out):
            raise InputError(
                f"{existing} is not from an earlier run, and would be replaced. "
                "Move it, or change --out."
            )


def _holds_results(folder: Path) -> bool:
    try:
        return (
            "scentropy-workflow" in json.loads((folder / "summary.json").read_bytes())["versions"]
        )
    except (OSError, ValueError, KeyError, TypeError):
        return False
