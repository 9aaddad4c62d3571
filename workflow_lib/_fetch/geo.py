"""Where GEO keeps its files."""

import re
from pathlib import PurePosixPath

from workflow_lib._base.errors import InputError

_ACCESSION = re.compile(r"(GSE|GSM)([0-9]+)")
_SECTIONS = {"GSE": "series", "GSM": "samples"}
_PLAIN_NAME = re.compile(r"[^./\\\x00-\x1f][^/\\\x00-\x1f]*")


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
