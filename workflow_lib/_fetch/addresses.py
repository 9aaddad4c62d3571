"""What an address is called in the cache, and what of it may be shown."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from workflow_lib._base.errors import InputError

_LONGEST_NAME = 150  # leaves room in 255 bytes for the marks of the hidden files beside it
_NCBI_FTP = re.compile(r"^ftp://(?:[^/]*@)?([\w.-]+\.ncbi\.(?:nlm\.)?nih\.gov)(?::21)?/", re.I)
# An address on its own may hold spaces. One within a sentence ends before the punctuation.
_ADDRESS = re.compile(r"""\A\s*\w+://(?!.*://).*\Z|://\S*[^\s'".,:;)\]}]""")
# The first form is a password with a bare / ? or #, which ends the host too early.
_LOGIN = re.compile(r"://(?:[^/?#:\[]*:(?!\d*(?:[/?#]|$)).*@|[^/?#]*@)")
# Any parameter may be a token, so only those known to be harmless are shown.
_PUBLIC_PARAMETER = re.compile(r"(acc|dl|download|file|format|raw|version)=[\w.%+-]*")
_HIDDEN = "***"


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
    url = _LOGIN.sub(f"://{_HIDDEN}@", url)
    place, mark, query = url.partition("#")[0].partition("?")
    return place + mark + "&".join(map(_public_parameter, query.split("&") if query else []))


def _public_parameter(parameter: str) -> str:
    if _PUBLIC_PARAMETER.fullmatch(parameter):
        return parameter
    named = re.match(r"[\w.-]+=(?=[^=])", parameter)  # a bare token may end in =
    return (named[0] if named else "") + _HIDDEN


def over_http(url: str) -> str:
    """The address to request. NCBI serves every FTP path over https too."""
    url = _NCBI_FTP.sub(r"https://\1/", url)
    refusal = f"Cannot download {without_secrets(url)!r}"
    if not re.match(r"https?://[^/\s]", url, re.IGNORECASE):
        raise InputError(
            f"{refusal}. Give an address that starts with https://, or download the file and "
            "give its path."
        )
    try:
        _ = urlsplit(url).port
    except ValueError:  # whose text may quote the password
        raise InputError(
            f"{refusal}: its host or port cannot be read. Correct the address. "
            "In a password, write / ? # as %2F %3F %23."
        ) from None
    return url


def place_of(url: str) -> Path:
    """Where an address's file lies in the cache."""
    url = over_http(url)
    name = re.sub(r"[^A-Za-z0-9._+-]", "_", unquote(_last_part(url)))
    name = name[-_LONGEST_NAME:].lstrip(".-")
    return Path(hashlib.sha256(url.encode()).hexdigest()[:16], name or "download")


def names_of(url: str) -> list[str]:
    """Every way to name an address's file, such as in `download.checksums`."""
    written = _last_part(over_http(url))
    return list(dict.fromkeys([place_of(url).name, unquote(written), written]))


def _last_part(url: str) -> str:
    return urlsplit(url).path.rstrip("/").rpartition("/")[2]
