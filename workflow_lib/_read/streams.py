"""The bytes of a file that may be compressed, which is told from its content and not its name."""

import bz2
import io
import lzma
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from isal import igzip

from workflow_lib._base.errors import InputError
from workflow_lib._base.files import GZIP_ERRORS

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_OPENERS: dict[bytes, Callable[[Any], Any]] = {  # by how the file starts
    rb"\x1f\x8b": igzip.open,
    rb"BZh[1-9](?:1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": zstd.open,
}
_MOST_LAYERS = 2  # a browser or a pipeline sometimes compresses a .gz again
_BUFFER_BYTES = 2**20
_HEAD_BYTES = 512
_QUIET_SECONDS = 2


@contextmanager
def open_bytes(
    path: str | Path, *, progress: bool = False, buffer_bytes: int = _BUFFER_BYTES
) -> Iterator[io.BufferedReader]:
    """Open a file and decompress it. Damage found while reading it raises ``InputError``."""
    with ExitStack() as stack:
        try:
            file: Any = stack.enter_context(Path(path).open("rb", buffering=0))
        except OSError as error:
            raise InputError(
                f"{path} cannot be opened: {error.strerror}. Check the path."
            ) from None
        if progress:
            from tqdm import tqdm

            size = Path(path).stat().st_size
            bar = tqdm(total=size, desc="Reading", unit="B", unit_scale=True, delay=_QUIET_SECONDS)
            file = _Metered(file, stack.enter_context(bar).update)
        stream = stack.enter_context(io.BufferedReader(file, buffer_bytes))
        try:
            for _ in range(_MOST_LAYERS):
                if opener := _opener(head_of(stream)):
                    stream = stack.enter_context(io.BufferedReader(opener(stream), buffer_bytes))
            yield stream
        except (*GZIP_ERRORS, lzma.LZMAError, zstd.ZstdError, OSError) as error:
            if getattr(error, "errno", None):  # from the system; bz2's own have no number
                raise
            raise InputError(
                f"{path} is a compressed file that is cut short or damaged ({error}). "
                "Download or copy it again."
            ) from None


def head_of(stream: io.BufferedReader) -> bytes:
    return stream.peek(_HEAD_BYTES)[:_HEAD_BYTES]


def first_bytes(path: str | Path) -> bytes:
    """How a file starts once it is decompressed."""
    with open_bytes(path, buffer_bytes=_HEAD_BYTES) as stream:
        return stream.read(_HEAD_BYTES)


def is_compressed(path: Path) -> bool:
    with path.open("rb") as file:
        return _opener(file.read(_HEAD_BYTES)) is not None


def _opener(head: bytes) -> Callable[[Any], Any] | None:
    return next((opener for start, opener in _OPENERS.items() if re.match(start, head)), None)


class _Metered(io.RawIOBase):
    def __init__(self, file: io.RawIOBase, advance: Callable[[Any], object]) -> None:
        self._file, self._advance = file, advance

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int | None:
        count = self._file.readinto(buffer)
        self._advance(count)
        return count
