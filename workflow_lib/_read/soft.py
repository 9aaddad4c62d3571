"""What a family SOFT file says about a series and its samples."""

from collections import defaultdict
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from urllib.parse import unquote

from workflow_lib._base.errors import InputError, examples
from workflow_lib._read.text.lines import open_lines

_Fields = dict[str, list[str]]
_METHODS = ("description", "extract_protocol_ch1", "data_processing")


@dataclass(frozen=True)
class GeoSample:
    accession: str
    title: str
    files: tuple[str, ...]  # These are names alone. A link's host and folders are not followed.
    characteristics: dict[str, str] = field(default_factory=dict)
    molecule: str = ""  # such as "polyA RNA", or "protein" for antibodies and hashtags
    methods: str = ""  # its description and protocols, as one text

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
    samples: list[GeoSample]


def parse_series(path: str | Path) -> Series:
    """Read a family SOFT file, keeping its order of samples."""
    remedy = "Delete it to have it downloaded again, or replace it with the series' SOFT file."
    entries = _entries(path)
    described = entries["SAMPLE"]
    if not described or len(entries["SERIES"]) != 1:
        raise InputError(f"{path} describes no samples of one series. {remedy}")
    [(accession, series)] = entries["SERIES"].items()
    listed = dict.fromkeys([*series.get("sample_id", []), *described])
    if missing := [name for name in listed if not described.get(name)]:
        raise InputError(f"{path} lists samples but omits them: {examples(missing)}. {remedy}")
    samples = [
        GeoSample(
            name,
            fields.get("title", [""])[0],
            _file_names(fields),
            _characteristics(fields.get("characteristics_ch1", [])),
            fields.get("molecule_ch1", [""])[0],
            " ".join(text for key in _METHODS for text in fields.get(key, [])),
        )
        for name, fields in described.items()
    ]
    return Series(accession, _file_names(series), samples)


def _entries(path: str | Path) -> dict[str, dict[str, _Fields]]:
    """Each entry's fields. GEOparse's own reader knows one encoding, and parses every table."""
    from GEOparse.GEOparse import parse_metadata  # It is slow to import.

    with open_lines(path) as lines:
        text = "".join(f"\n{line}" for line in lines if line.startswith(("^", "!")))
    entries: dict[str, dict[str, _Fields]] = defaultdict(dict)
    for block in text.split("\n^")[1:]:
        head, *fields = block.split("\n")
        kind, _, accession = head.partition("=")
        entries[kind.strip()][accession.strip()] = parse_metadata(fields)
    return entries


def _characteristics(lines: list[str]) -> dict[str, str]:
    """Lines such as "tissue: lung". A tag may be repeated, or left out."""
    values: dict[str, list[str]] = {}
    for line in lines:
        tag, value = line.split(":", 1) if ":" in line else ("", line)
        if value.strip():
            values.setdefault(tag.strip() or "characteristics", []).append(value.strip())
    return {tag: "; ".join(texts) for tag, texts in values.items()}


def _file_names(metadata: _Fields) -> tuple[str, ...]:
    names = (
        unquote(link.rpartition("/")[2])
        for key, links in metadata.items()
        if key.startswith("supplementary_file")  # with or without a number
        for link in links
        if link != "NONE"
    )
    return tuple(dict.fromkeys(names))
