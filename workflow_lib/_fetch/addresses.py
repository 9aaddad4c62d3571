"""Where GEO keeps its files, where an address's file is cached, and what of it may be shown."""

import hashlib
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import unquote, urlsplit

from workflow_lib._base.errors import InputError

_LONGEST_NAME = 150  # The hidden files beside it have longer names, and the limit is 255 bytes.
_NCBI_FTP = re.compile(r"^ftp://(?:[^/]*@)?([\w.-]+\.ncbi\.(?:nlm\.)?nih\.gov)(?::21)?/", re.I)
# An address on its own may contain spaces. Within a sentence, it ends before any punctuation.
_ADDRESS = re.compile(r"""\A\s*\w+://(?!.*://).*\Z|://\S*[^\s'".,:;)\]}]""")
# The first alternative covers a password with an unescaped / ? or #, which looks like a path.
_LOGIN = re.compile(r"://(?:[^/?#:\[]*:(?!\d*(?:[/?#]|$)).*@|[^/?#]*@)")
# Any parameter may be a token, so only those known to be harmless are shown.
_PUBLIC_PARAMETER = re.compile(r"(acc|dl|download|file|format|raw|version)=[\w.%+-]*")
_ACCESSION = re.compile(r"(GSE|GSM)([0-9]+)")
_SECTIONS = {"GSE": "series", "GSM": "samples"}
_PLAIN_NAME = re.compile(r"[^./\\\x00-\x1f][^/\\\x00-\x1f]*")


def without_secrets(value: Any) -> Any:
    """Hide logins and tokens in an address, a message, or a copy of a whole configuration."""
    if isinstance(value, str):
        return _ADDRESS.sub(lambda address: _public_form(address[0]), value)
    if isinstance(value, Mapping):
        return {without_secrets(key): without_secrets(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [without_secrets(item) for item in value]
    return value


def _public_form(url: str) -> str:
    url = _LOGIN.sub("://***@", url)
    place, mark, query = url.partition("#")[0].partition("?")
    return place + mark + "&".join(map(_public_parameter, query.split("&") if query else []))


def _public_parameter(parameter: str) -> str:
    if _PUBLIC_PARAMETER.fullmatch(parameter):
        return parameter
    named = re.match(r"[\w.-]+=(?=[^=])", parameter)  # A bare token may end in "=".
    return (named[0] if named else "") + "***"


def over_http(url: str) -> str:
    """The address to request. NCBI serves every FTP path over https too."""
    url = _NCBI_FTP.sub(r"https://\1/", url)
    # Reading a faulty host or port raises an error, whose text may quote the password.
    with suppress(ValueError):
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return url
    raise InputError(
        f"Cannot download {without_secrets(url)!r}. Correct the address, which must start with "
        "https:// or http:// and a host, or download the file and give its path. In a password, "
        "write / ? # as %2F %3F %23."
    )


def place_of(url: str) -> Path:
    """Where an address's file lies in the cache."""
    url = over_http(url)
    return Path(hashlib.sha256(url.encode()).hexdigest()[:16], names_of(url)[0])


def names_of(url: str) -> list[str]:
    """The name of an address's file in the cache, then its decoded and its written name."""
    written = urlsplit(over_http(url)).path.rstrip("/").rpartition("/")[2]
    safe = re.sub(r"[^A-Za-z0-9._+-]", "_", unquote(written))[-_LONGEST_NAME:].lstrip(".-")
    return [safe or "download", unquote(written), written]


def supplementary_path(accession: str, name: str) -> PurePosixPath:
    """The place of a series' or a sample's file, relative to GEO's base address."""
    if not _PLAIN_NAME.fullmatch(name):
        raise InputError(
            f"{name!r} cannot be a file of {accession}. Give a plain file name, with no folder."
        )
    return _folder(accession) / "suppl" / name


def soft_path(series: str) -> PurePosixPath:
    """The place of a series' family SOFT file, relative to GEO's base address."""
    if not series.startswith("GSE"):
        raise InputError(f"{series!r} is not a series. `samples` needs a GSE accession.")
    return _folder(series) / "soft" / f"{series}_family.soft.gz"


def _folder(accession: str) -> PurePosixPath:
    match = _ACCESSION.fullmatch(accession)
    if match is None:
        raise InputError(f"{accession!r} is not a GEO accession: write GSE or GSM, then digits.")
    kind, number = match.groups()
    return PurePosixPath(_SECTIONS[kind], f"{kind}{number[:-3]}nnn", accession)
