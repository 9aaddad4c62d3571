"""What a family SOFT file says about a series and its samples."""

import logging
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from urllib.parse import unquote

from workflow_lib._base.errors import InputError, examples


@dataclass(frozen=True)
class Sample:
    accession: str
    title: str
    files: tuple[str, ...]  # names alone: the host and folders of a link are never followed
    characteristics: dict[str, str] = field(default_factory=dict)

    def file_matching(self, pattern: str) -> str:
        matches = [name for name in self.files if fnmatchcase(name, pattern)]
        if len(matches) != 1:
            raise InputError(
                f"The pattern {pattern!r} matches {len(matches)} files of sample "
                f"{self.accession}, which has {examples(self.files) or 'none'}. "
                "Set `samples` to a pattern that matches one file of every sample."
            )
        return matches[0]


@dataclass(frozen=True)
class Series:
    accession: str
    files: tuple[str, ...]  # those attached to the series itself
    samples: list[Sample]


def parse_samples(path: str | Path) -> list[Sample]:
    return parse_series(path).samples


def parse_series(path: str | Path) -> Series:
    """Read a family SOFT file, keeping its order of samples.

    The file must have passed a gzip check, since GEOparse hides errors in reading.
    """
    import GEOparse

    logging.getLogger("GEOparse").setLevel(logging.ERROR)
    remedy = "Delete it to have it downloaded again, or replace it with the series' SOFT file."
    decoding = {"encoding": "utf-8-sig", "errors": "replace"}  # submitters' text may be Latin-1
    try:
        series = GEOparse.parse_GSE(str(path), open_kwargs=decoding)
    except Exception as error:  # GEOparse raises anything from StopIteration to a bare Exception
        raise InputError(f"{path} cannot be read as a SOFT file ({error!r}). {remedy}") from error
    if not series.gsms:
        raise InputError(f"{path} describes no samples. {remedy}")
    if missing := [
        name for name in series.metadata.get("sample_id", []) if name not in series.gsms
    ]:
        raise InputError(f"{path} lists samples but omits them: {examples(missing)}. {remedy}")
    samples = [
        Sample(
            accession,
            entry.metadata.get("title", [""])[0],
            _file_names(entry.metadata),
            _characteristics(entry.metadata.get("characteristics_ch1", [])),
        )
        for accession, entry in series.gsms.items()
    ]
    return Series(series.name, _file_names(series.metadata), samples)


def _characteristics(lines: list[str]) -> dict[str, str]:
    """Lines such as "tissue: lung". A tag may be repeated, or left out."""
    values: dict[str, list[str]] = {}
    for line in lines:
        tag, value = line.split(":", 1) if ":" in line else ("", line)
        if value.strip():
            values.setdefault(tag.strip() or "characteristics", []).append(value.strip())
    return {tag: "; ".join(texts) for tag, texts in values.items()}


def _file_names(metadata: dict[str, list[str]]) -> tuple[str, ...]:
    names = (
        unquote(link.rpartition("/")[2])
        for key, links in metadata.items()
        if key.startswith("supplementary_file")  # with or without a number
        for link in links
        if link != "NONE"
    )
    return tuple(dict.fromkeys(names))
