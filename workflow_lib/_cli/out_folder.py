"""Fill the folder of `scentropy score` with a whole set of results, and overwrite nothing else."""

import json
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from workflow_lib._base.errors import InputError
from workflow_lib._base.files import write_text

_LIST = ".written"  # the names of the files that the last run wrote
# What every run writes, and all that release 0.1.0 did, which kept no list.
_RELEASED = (
    *("cells.tsv", "reference.json", "entropy.tsv", "depth.tsv", "entropy.png", "entropy.pdf"),
    "summary.json",
)


@contextmanager
def staged(out: Path, inputs: Sequence[Path]) -> Iterator[Path]:
    """Yield a hidden folder whose files replace the results in ``out`` if the block succeeds."""
    if out.exists() and not out.is_dir():
        raise InputError(f"--out {out} is a file. Name a folder.")
    earlier = _earlier_results(out)
    _check_replaceable(out, _RELEASED, earlier, inputs)
    is_new = not out.exists()
    out.mkdir(parents=True, exist_ok=True)
    try:
        with tempfile.TemporaryDirectory(prefix=".partial.", dir=out) as stage:
            yield Path(stage)
            # The summary comes last, so that its presence means that the rest belongs to it.
            names = sorted((path.name for path in Path(stage).iterdir()), key="summary.json".__eq__)
            _check_replaceable(out, names, earlier, inputs)
            for stale in (out / name for name in earlier.difference(names)):
                if not _is_input(stale, inputs):
                    stale.unlink(missing_ok=True)
            write_text(out / _LIST, "".join(f"{name}\n" for name in names))
            for name in names:
                Path(stage, name).replace(out / name)
    finally:
        if is_new:
            with suppress(OSError):
                out.rmdir()  # only if it stayed empty


def _check_replaceable(
    out: Path, names: Sequence[str], earlier: set[str], inputs: Sequence[Path]
) -> None:
    for existing in filter(Path.exists, (out / name for name in names)):
        if _is_input(existing, inputs):
            raise InputError(f"{existing} is an input, and would be replaced. Change --out.")
        if existing.name not in earlier:
            raise InputError(
                f"{existing} is not from an earlier run, and would be replaced. "
                "Move it, or change --out."
            )


def _is_input(file: Path, inputs: Sequence[Path]) -> bool:
    return file.exists() and any(path.exists() and file.samefile(path) for path in inputs)


def _earlier_results(folder: Path) -> set[str]:
    try:
        summary = json.loads((folder / "summary.json").read_bytes())
        if "scentropy-workflow" not in summary["versions"]:
            return set()
        listed = (
            (folder / _LIST).read_text("utf-8").split() if (folder / _LIST).exists() else _RELEASED
        )
    except (OSError, ValueError, KeyError, TypeError):
        return set()
    return {Path(name).name for name in listed}
