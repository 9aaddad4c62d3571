"""The mark that simulated files carry, so that no route can pass them off as real."""

from pathlib import Path

# Stored as the original file name in the gzip header, which leaves the contents in GEO's layout.
WATERMARK = "scentropy-simulated"
_GZIP_WITH_NAME = b"\x1f\x8b\x08\x08"
_NAME_OFFSET = 10


def is_simulated(path: str | Path) -> bool:
    name = WATERMARK.encode() + b"\0"
    with Path(path).open("rb") as file:
        header = file.read(_NAME_OFFSET + len(name))
    return header.startswith(_GZIP_WITH_NAME) and header[_NAME_OFFSET:] == name
