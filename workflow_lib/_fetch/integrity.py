"""Tell a whole, expected file from an error page, a cut transfer or a changed file.

A hidden record beside each download has a line for every version of it that was fetched, with its
sha256, its address, its size and the checksums of its prefixes. Older records lack the last two.
"""

import csv
import re
import zlib
from collections.abc import Mapping
from pathlib import Path

import yaml
from isal import igzip

from workflow_lib._base.files import GZIP_ERRORS, GZIP_MAGIC, checksum_of
from workflow_lib._fetch.addresses import without_secrets

WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype|!--|\?xml|html|head|body|title|h1)", re.I)
GZIP_NAME = re.compile(r"\.t?gz$", re.IGNORECASE)
_CHUNK_BYTES = 2**22
_TAIL_ROWS = 20
_SHORTEST_PREFIX = 16
_PREFIX_GROWTH = 1.05


def damage(path: Path, name: str) -> str | None:
    """Say why the contents cannot be a whole data file called ``name``, or return None."""
    with path.open("rb") as file:
        is_gzip = file.read(len(GZIP_MAGIC)) == GZIP_MAGIC
    try:
        with igzip.open(path, "rb") if is_gzip else path.open("rb") as contents:
            start = contents.read(1024)
            while is_gzip and contents.read(_CHUNK_BYTES):
                pass
    except GZIP_ERRORS as error:
        return f"its gzip data is cut short or damaged ({error})."
    if not start and not is_gzip:
        return "it is empty."
    if WEB_PAGE.match(start):
        return "it is an HTML page, not data."
    if GZIP_NAME.search(name) and not is_gzip:
        return "it is not gzip data, although its name says so."
    return None


def doubt(path: Path, name: str, sha256: str, checksums: Mapping[str, str]) -> str | None:
    """Say why an undamaged file seems to be the wrong one, and how to accept it all the same."""
    for key, checksum in checksums.items():
        algorithm, expected = checksum.strip().lower().split(":")
        found = sha256 if algorithm == "sha256" else checksum_of(path, algorithm)
        if found != expected:
            cause = f"its {algorithm} is {found}, but the configuration expects {expected}."
            return _with_remedy(cause, key, sha256)
    if not checksums and _ends_in_mid_row(path):
        return _with_remedy("it seems cut short, since its last row is incomplete.", name, sha256)
    return None


def fault_of_cached(url: str, path: Path, sha256: str, checksums: Mapping[str, str]) -> str | None:
    """Say why a file in the cache cannot stand for ``url``. A checksum outranks its record."""
    sources = origins(path, sha256)
    # A file that we downloaded has already been checked for damage.
    if not sources and (fault := damage(path, path.name)):
        return fault
    if not checksums and sources and url not in sources:
        return _with_remedy(f"it came from {sources[-1]}.", path.name, sha256)
    if not checksums and not sources and (whole := _size_before_cut(path)):
        cause = f"it has only the first {path.stat().st_size:,} of {whole:,} downloaded bytes."
        return _with_remedy(cause, path.name, sha256)
    return doubt(path, path.name, sha256, checksums)


def _with_remedy(cause: str, name: str, sha256: str) -> str:
    lines = yaml.safe_dump({"download": {"checksums": {name: f"sha256:{sha256}"}}}).strip()
    return f"{cause} If you trust this file, accept it by adding to the configuration:\n{lines}"


def _ends_in_mid_row(path: Path) -> bool:
    """Whether a text stops with no line end, and with fewer fields than the rows before have."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _CHUNK_BYTES))
        tail = file.read()
    if tail.endswith((b"\n", b"\r")) or b"\0" in tail:
        return False
    # The first line is skipped: it may be cut off here, or be a header that is one field short.
    lines = [line.decode("latin-1") for line in tail.splitlines()[1:][-_TAIL_ROWS:]]
    delimiter = next((mark for mark in "\t,; " if all(mark in line for line in lines[:-1])), None)
    if len(lines) < 2 or delimiter is None:
        return False
    try:
        *whole, last = (len(next(csv.reader([line], delimiter=delimiter))) for line in lines)
    except csv.Error:
        return False
    return len(set(whole)) == 1 and last < whole[0]


def record_origin(path: Path, received: Path, sha256: str, url: str) -> None:
    """Record a download before it is renamed, so that a kill never leaves it without a record."""
    fields = [sha256, without_secrets(url), str(received.stat().st_size), _prefix_sums(received)]
    # Appending keeps the line of the file being replaced, and those of concurrent runs.
    # The line end comes first in case a full disk cut the previous line short.
    with path.with_name(f".{path.name}.origin").open("a", encoding="utf-8") as record:
        record.write("\n" + "\t".join(fields))


def origins(path: Path, sha256: str) -> list[str]:
    """The addresses that gave these contents. A file that was put in place by hand has none."""
    return without_secrets(re.findall(rf"{sha256}\t([^\t\n]*)", _record(path)))


def _size_before_cut(path: Path) -> int | None:
    """The size of the download that this file is only the beginning of, if there is one."""
    own = _prefix_sums(path)
    sizes = re.findall(rf"\t(\d+)\t{own}", _record(path)) if own else []
    return next((size for size in map(int, sizes) if size > path.stat().st_size), None)


def _record(path: Path) -> str:
    record = path.with_name(f".{path.name}.origin")
    return record.read_text(encoding="utf-8", errors="replace") if record.exists() else ""


def _prefix_sums(path: Path) -> str:
    """Checksums of ever longer prefixes. They tell a truncated copy from another, shorter file."""
    sums, crc, end, size = "", 0, _SHORTEST_PREFIX, path.stat().st_size
    with path.open("rb") as file:
        while end <= size:
            crc = zlib.crc32(file.read(min(end - file.tell(), _CHUNK_BYTES)), crc)
            if file.tell() == end:
                sums += f"{crc:08x}"
                end = int(end * _PREFIX_GROWTH) + 1
    return sums
