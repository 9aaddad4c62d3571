"""Tell a whole, expected file from an error page, a cut transfer or a changed file."""

import csv
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from isal import igzip

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.files import GZIP_ERRORS, GZIP_MAGIC, digest_of

_WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype|!--|\?xml|html|head|body|title|h1)", re.I)
_CHUNK_BYTES = 2**20
_TAIL_BYTES = 2**22
_TAIL_ROWS = 20


@dataclass(frozen=True)
class Checksum:
    """What the configuration expects of the file with this name."""

    name: str
    algorithm: str
    digest: str

    def mismatch(self, path: Path, sha256: str) -> str | None:
        """Say how the file differs and how to accept it, or return None if it matches."""
        found = sha256 if self.algorithm == "sha256" else digest_of(path, self.algorithm)
        if found == self.digest:
            return None
        return (
            f"its {self.algorithm} checksum is {found}, but the configuration expects "
            f"{self.digest}. {how_to_accept(self.name, sha256)}"
        )


def configured_checksum(checksums: Mapping[str, str], names: Sequence[str]) -> Checksum | None:
    """The checksum that the configuration gives under any of a file's names."""
    given = [name for name in names if name in checksums]
    if not given:
        return None
    if len({checksums[name] for name in given}) > 1:
        raise InputError(
            f"download.checksums: {examples(given)} name the same file. Keep one of them."
        )
    return Checksum(given[0], *checksums[given[0]].strip().lower().split(":"))


def checksums_block(sha256_by_name: Mapping[str, str]) -> str:
    """The lines of a configuration that accept these files."""
    lines = ["download:", "  checksums:"]
    for name, sha256 in sha256_by_name.items():
        key = name if re.fullmatch(r"[A-Za-z][\w.-]*\.\w+", name) else json.dumps(name)
        lines.append(f'    {key}: "sha256:{sha256}"')
    return "\n".join(lines)


def how_to_accept(name: str, sha256: str) -> str:
    block = checksums_block({name: sha256})
    return f"If you trust this file, accept it with these lines in the configuration:\n{block}"


def cut_short(sign: str, name: str, sha256: str) -> str:
    return f"it seems cut short, since {sign}. {how_to_accept(name, sha256)}"


def damage(path: Path, name: str) -> str | None:
    """Say why the contents cannot be a whole data file called ``name``, or return None."""
    with path.open("rb") as file:
        start = file.read(1024)
    if not start:
        return "it is empty"
    if is_web_page(start):
        return "it is an HTML page, not data"
    if not start.startswith(GZIP_MAGIC):
        return "it is not gzip data, although its name says so" if has_gzip_name(name) else None
    try:
        with igzip.open(path, "rb") as contents:
            if is_web_page(contents.read(1024)):
                return "it is a compressed HTML page, not data"
            while contents.read(_CHUNK_BYTES):
                pass
    except GZIP_ERRORS as error:
        return f"its gzip data is cut short or damaged ({error})"
    return None


def ends_in_mid_row(path: Path) -> bool:
    """Whether a text stops with no line end, and with fewer fields than the rows before have."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _TAIL_BYTES))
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


def is_web_page(start: bytes) -> bool:
    return bool(_WEB_PAGE.match(start))


def has_gzip_name(name: str) -> bool:
    return name.lower().endswith((".gz", ".tgz"))
