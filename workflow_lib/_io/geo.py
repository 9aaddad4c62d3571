"""Where GEO keeps its files, and what a family SOFT file says about a series' samples."""

import logging
import re
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

from workflow_lib._errors import InputError, examples

_ACCESSION = re.compile(r"(GSE|GSM)([0-9]+)")
_SECTIONS = {"GSE": "series", "GSM": "samples"}
_PLAIN_NAME = re.compile(r"[^./\\\x00-\x1f][^/\\\x00-\x1f]*")


@dataclass(frozen=True)
class Sample:
    accession: str
    title: str
    files: tuple[str, ...]  # names alone: the host and folders of a link are never followed

    def file_matching(self, pattern: str) -> str:
        matches = [name for name in self.files if fnmatchcase(name, pattern)]
        if len(matches) != 1:
            raise InputError(
                f"The pattern {pattern!r} matches {len(matches)} files of sample "
                f"{self.accession}, which has {examples(self.files) or 'none'}. "
                "Set `samples` to a pattern that matches one file of every sample."
            )
        return matches[0]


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


def parse_samples(path: str | Path) -> list[Sample]:
    """List the samples of a family SOFT file, in its order.

    The file must have passed a gzip check, since GEOparse hides errors in reading.
    """
    import GEOparse

    logging.getLogger("GEOparse").setLevel(logging.ERROR)
    remedy = "Delete it to have it downloaded again, or replace it with the series' SOFT file."
    try:
        series = GEOparse.parse_GSE(str(path), open_kwargs={"encoding": "utf-8-sig"})
    except Exception as error:  # GEOparse raises anything from StopIteration to a bare Exception
        raise InputError(f"{path} cannot be read as a SOFT file ({error!r}). {remedy}") from error
    if not series.gsms:
        raise InputError(f"{path} describes no samples. {remedy}")
    if missing := [
        name for name in series.metadata.get("sample_id", []) if name not in series.gsms
    ]:
        raise InputError(f"{path} lists samples but omits them: {examples(missing)}. {remedy}")
    return [
        Sample(accession, entry.metadata.get("title", [""])[0], _file_names(entry.metadata))
        for accession, entry in series.gsms.items()
    ]


def _file_names(metadata: dict[str, list[str]]) -> tuple[str, ...]:
    names = (
        unquote(link.rpartition("/")[2])
        for key, links in metadata.items()
        if key.startswith("supplementary_file")  # with or without a number
        for link in links
        if link != "NONE"
    )
    return tuple(dict.fromkeys(names))


def _folder(accession: str) -> PurePosixPath:
    match = _ACCESSION.fullmatch(accession)
    if match is None:
        raise InputError(f"{accession!r} is not a GEO accession: write GSE or GSM, then digits.")
    kind, number = match.groups()
    return PurePosixPath(_SECTIONS[kind], f"{kind}{number[:-3]}nnn", accession)
