"""Make temporary copies of files that lie in an archive or must be decompressed first."""

import shutil
import tempfile
import weakref
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from workflow_lib._base.errors import InputError, examples, suggestion
from workflow_lib._base.types import Csr, Ints
from workflow_lib._data.dataset import Rows
from workflow_lib._read import limits, streams
from workflow_lib._read.folders import files_of, only_sample


class Scratch:
    """Makes the copies. They are deleted after an error, or when this object is no longer used."""

    def __init__(self) -> None:
        self.origins: dict[str, str] = {}  # This maps each temporary folder to the user's path.
        self.compressed: dict[Path, Path] = {}  # This maps each decompressed copy to its source.

    def __enter__(self) -> "Scratch":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        """Make an error name the user's file, and not its copy."""
        for folder, origin in reversed(self.origins.items()):
            if isinstance(error, InputError):
                error.args = (str(error).replace(folder, origin),)
                shutil.rmtree(folder, ignore_errors=True)

    def local(self, path: Path, notes: list[str]) -> Path:
        """Return a readable file or Zarr store that holds the one table or matrix at this path."""
        for _ in range(limits.NESTING + 1):
            path = only_sample(path, notes)
            if archive := streams.archive_above(path):
                path = self._unpack(archive, path)
            elif streams.must_decompress(path):
                copy = self._folder_for(path.parent) / path.name
                with streams.open_bytes(path) as source:
                    _copy(source, copy, path)
                self.compressed[copy], path = path, copy
            else:
                return path
        raise limits.exceeded(path, limits.NESTING, "layers of packing")

    def _unpack(self, archive: Path, path: Path) -> Path:
        listed = streams.members(archive)
        nested = [parent for parent in path.parents if parent in listed]
        wanted = set(nested or files_of(path))
        if not wanted.issubset(listed):
            inside = path.relative_to(archive)
            names = (member.relative_to(archive) for member in listed)
            raise InputError(
                f"{archive} holds no {examples([inside])}. {suggestion(inside, names)}"
            )
        folder = self._folder_for(archive)
        with streams.open_members(archive) as files:
            for member, opener in files:
                if member in wanted:
                    with opener() as source:
                        _copy(source, folder / member.relative_to(archive), member)
        return folder / path.relative_to(archive)

    def _folder_for(self, origin: Path) -> Path:
        folder = Path(tempfile.mkdtemp(prefix="scentropy-")).absolute()
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        self.origins[str(folder)] = str(origin)
        return folder


def _copy(source: IO[bytes], copy: Path, origin: Path) -> None:
    try:
        copy.parent.mkdir(parents=True, exist_ok=True)
        with copy.open("wb") as file:
            streams.copy_bytes(source, file, limits.UNPACKED_BYTES, origin)
    except OSError as error:
        if error.errno is None:  # The source is damaged, which the caller reports.
            raise
        raise InputError(
            f"{origin} cannot be unpacked in {tempfile.gettempdir()}: {error.strerror}. Set "
            "TMPDIR to a disk with more room, or unpack it yourself."
        ) from None


@dataclass(frozen=True)
class UnpackedRows:
    """Rows that are read from a temporary copy, which they keep alive."""

    source: Rows
    scratch: Scratch

    def at(self, positions: Ints) -> Iterator[Csr]:
        with self.scratch:
            yield from self.source.at(positions)
