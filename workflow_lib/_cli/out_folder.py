"""The folder of `scentropy score`: a whole set of results, and the samples that were read."""

import hashlib
import logging
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from workflow_lib import __version__
from workflow_lib._base.errors import InputError
from workflow_lib._base.files import write_text
from workflow_lib._read.folders import source_files
from workflow_lib._read.sheet import Sample
from workflow_lib._study.ingest import store_sample
from workflow_lib._study.options import Options

_log = logging.getLogger("workflow_lib")
_LIST = ".written"  # This file lists the files that the last run wrote.
# Every run writes these. The first release wrote nothing else, and kept no list.
_RELEASED = (
    *("cells.tsv", "reference.json", "entropy.tsv", "depth.tsv", "entropy.png", "entropy.pdf"),
    "summary.json",
)


@contextmanager
def staged(out: Path, inputs: Sequence[Path]) -> Iterator[Path]:
    """Yield a hidden folder whose files replace the results in ``out`` if the block succeeds."""
    if out.exists() and not out.is_dir():
        raise InputError(f"--out {out} is a file. Name a folder.")
    earlier = {name for name in _earlier_results(out) if not _is_input(out / name, inputs)}
    _check_replaceable(out, _RELEASED, earlier)
    is_new = not out.exists()
    out.mkdir(parents=True, exist_ok=True)
    try:
        with tempfile.TemporaryDirectory(prefix=".partial.", dir=out) as stage:
            yield Path(stage)
            # The summary comes last, so that its presence means that the rest belongs to it.
            names = sorted((path.name for path in Path(stage).iterdir()), key="summary.json".__eq__)
            _check_replaceable(out, names, earlier)
            for stale in earlier.difference(names):
                (out / stale).unlink(missing_ok=True)
            write_text(out / _LIST, "".join(f"{name}\n" for name in names))
            for name in names:
                Path(stage, name).replace(out / name)
    finally:
        if is_new:
            with suppress(OSError):
                out.rmdir()  # This fails, as it should, unless the folder stayed empty.


def stored_samples(samples: Sequence[Sample], options: Options, work: Path) -> list[Path]:
    """Read the samples that no earlier run left in ``work``. An error names every bad one."""
    stores = [work / f"{sample.file_name}.{_stamp(sample, options)}.h5ad" for sample in samples]
    faults = []
    for number, (sample, store) in enumerate(zip(samples, stores, strict=True), 1):
        if store.exists() and store.with_suffix(".json").exists():
            continue
        _log.info("Reading sample %s (%d of %d).", sample.name, number, len(samples))
        for outdated in work.glob(f"{sample.file_name}.*"):
            outdated.unlink()
        try:
            store_sample(sample, options, store)
        except InputError as error:
            faults.append(f"\n  - {error}")
    if faults:
        raise InputError(
            f"{len(faults)} of {len(samples)} samples cannot be read:{''.join(faults)}\n"
            f"Correct them, or take them off the sheet. The others are kept in {work}, and will "
            "not be read again."
        )
    return stores


def _stamp(sample: Sample, options: Options) -> str:
    """A digest that changes with the sample's files, with how they are read, or with a release."""
    paths = [path for path in (sample.matrix, sample.cells) if path]
    files = [file for path in paths for file in source_files(path) if file.exists()]
    states = [(file.resolve(), file.stat().st_size, file.stat().st_mtime_ns) for file in files]
    known_genes = options.saved and list(options.saved.genes)
    described = repr(
        (__version__, Path.cwd(), paths, states, options.reading, options.genome, known_genes)
    )
    return hashlib.sha256(described.encode(errors="replace")).hexdigest()[:12]


def _check_replaceable(out: Path, names: Sequence[str], earlier: set[str]) -> None:
    for name in names:
        if name not in earlier and (out / name).exists():
            raise InputError(
                f"{out / name} is not from an earlier run, or it is an input of this one, and it "
                "would be replaced. Move it, or change --out."
            )


def _is_input(file: Path, inputs: Sequence[Path]) -> bool:
    return file.exists() and any(path.exists() and file.samefile(path) for path in inputs)


def _earlier_results(folder: Path) -> Sequence[str]:
    if (folder / _LIST).exists():
        return [Path(name).name for name in (folder / _LIST).read_text("utf-8").split()]
    summary = folder / "summary.json"
    return (
        _RELEASED if summary.is_file() and b'"scentropy-workflow"' in summary.read_bytes() else ()
    )
