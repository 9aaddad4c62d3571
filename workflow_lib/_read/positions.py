"""Read a user's gene positions: a GTF or GFF3, a position file, or columns of ``var``.

Each gives a table of ``chromosome`` (without "chr"), ``arm``, ``start`` and ``end``. A file's table
also has the columns ``id`` and ``symbol``.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain, islice, takewhile
from pathlib import Path

import pandas as pd

from workflow_lib._base.errors import InputError, examples
from workflow_lib._read.names import unquoted
from workflow_lib._read.text.lines import Row, delimited, open_lines

_HEADINGS = {
    "id": r"(ensembl)?(gene)?(stable)?ids?|ensg|ensembl",
    "symbol": r"(hgnc|mgi|externalgene|gene|feature)?(symbol|name)s?|genes?",
    "chromosome": r"chr|chrom|chromosome(scaffold)?(name)?|seqnames?|contig",
    "start": r"(gene|chrom|tx)?(start|begin)(position|pos|bp)?",
    "end": r"(gene|chrom|tx)?(end|stop)(position|pos|bp)?",
}
_ORDERS = (("symbol", "chromosome", "start", "end"), ("chromosome", "start", "end", "symbol"))
_FEATURE = re.compile(r"[^\t]+\t[^\t]*\t[^\t]+\t\d+\t\d+\t[^\t]*\t[-+.?]\t[^\t]*\t.*[ =]")
_ATTRIBUTES = [
    re.compile(rf'(?:^|;)\s*(?:{keys})[ =]"?([^";]+)') for keys in ("gene_id", "gene_name|Name")
]
# A position may be written as 1,234,567 or 1.234.567, or as 1234567, 1234567.0 or 1.234567e+06.
_GROUPED = re.compile(r"\d{1,3}([,.' ])\d{3}(\1\d{3})*")
_PLAIN = re.compile(r"\+?\d+([.,]\d+)?([eE]\+?\d+)?")
# A chromosome may follow a genome's name, and end in an arm or a band.
_CHROMOSOME = re.compile(
    r"(?:(?:.*[-_.])?CHR(?:OMOSOME)?[ _]?|[A-Z]+\d+_+(?=\w\w?$))?0*(.*?)"
    r"(?:(?<=[\dXY])[ _]?([PQ])[A-H]?[\d.]*|\.0+)?"
)
# RefSeq numbers the human chromosomes from NC_000001, and those of the mouse from NC_000067.
_REFSEQ = {f"NC_{base + at:06}": str(at) for base in (0, 66) for at in range(1, 25)}
_MISSING = {"", "NA", "NAN", "N/A", "#N/A", "NONE", "NULL", "<NA>", "-", "."}
_HEAD_LINES = 200


def read_positions(path: str | Path) -> pd.DataFrame:
    if not Path(path).is_file():
        raise InputError(
            f"`genome` is {str(path)!r}, which is neither 'human', 'mouse', 'var' nor a file. "
            "Check the spelling or the path."
        )
    status = Path(path).stat()
    return _read_file(Path(path), status.st_ino, status.st_size, status.st_mtime_ns)


@lru_cache(maxsize=1)  # A GTF takes seconds to read, and a run places its genes several times.
def _read_file(path: Path, *version: int) -> pd.DataFrame:
    with open_lines(path, is_large=True) as lines:
        head = list(islice(lines, _HEAD_LINES))
        if any(map(_FEATURE.match, head)):
            return _read_features(chain(head, lines), path)
        rows = delimited(chain(head, lines), path).rows()
        return _read_columns([(at, [*map(unquoted, fields)]) for at, fields in rows], path)


def positions_in(var: pd.DataFrame) -> pd.DataFrame | None:
    """Return a row for each gene, or None if ``var`` has no columns of positions."""
    columns = _named_columns([str(name) for name in var.columns])
    if not {"chromosome", "start"} <= columns.keys():
        return None
    start, end = (
        pd.to_numeric(var.iloc[:, columns.get(name, columns["start"])].to_numpy(object), "coerce")
        for name in ("start", "end")
    )
    chromosomes = list(map(str, var.iloc[:, columns["chromosome"]]))
    table = _with_arms(pd.DataFrame({"chromosome": chromosomes, "start": start, "end": end}))
    return table.where(table.drop(columns="arm").notna().all(axis=1), axis=0)


def _read_features(lines: Iterable[str], path: str | Path) -> pd.DataFrame:
    """A gene spans its features, since some GTFs list only exons."""
    spans: dict[tuple[str, ...], tuple[int, int]] = {}
    has_genes = False
    for number, line in enumerate(takewhile(lambda line: "##FASTA" not in line, lines), 1):
        if line.startswith("#") or not line.strip():
            continue
        fields = line.split("\t")
        if len(fields) < 9 or not (fields[3].isdecimal() and fields[4].isdecimal()):
            raise InputError(
                f"{path}, line {number}, is not a GTF line of nine fields with a start and an "
                "end. If the file is cut short, download it again."
            )
        is_gene = fields[2].endswith("gene")
        has_genes |= is_gene
        if is_gene or not has_genes:
            names = [found[1] if (found := key.search(fields[8])) else "" for key in _ATTRIBUTES]
            gene, start, end = (*names, fields[0]), int(fields[3]), int(fields[4])
            first, last = spans.get(gene, (start, end))
            spans[gene] = min(first, start), max(last, end)
    return _table((*gene, *span) for gene, span in spans.items() if any(gene[:2]))


def _read_columns(rows: list[Row], path: str | Path) -> pd.DataFrame:
    rows = [row for row in rows if any(row[1])]
    for at, (_, fields) in enumerate(rows[:_HEAD_LINES]):
        columns = _named_columns(fields) or _unnamed_columns(fields)
        if {"chromosome", "start"} <= columns.keys():
            body = rows[at + bool(_named_columns(fields)) :]
            # R writes no heading above its row names.
            shift = int(bool(body) and len(body[0][1]) == len(fields) + 1)
            columns = {name: place + shift for name, place in columns.items()}
            if not columns.keys() & {"id", "symbol"}:
                columns["symbol"] = min(set(range(4)) - set(columns.values()))
            return _table(_genes(body, columns, path))
    raise InputError(
        f"{path} holds no gene positions: it starts with {examples(rows[0][1] if rows else [])}. "
        "Give a GTF, a BED file, or a table of gene, chromosome, start and end."
    )


def _named_columns(headings: Sequence[str]) -> dict[str, int]:
    words = [re.sub("[^a-z]", "", heading.lower()) for heading in headings]
    found = {
        name: at
        for name, pattern in _HEADINGS.items()
        for at, word in reversed(list(enumerate(words)))
        if re.fullmatch(pattern, word)
    }
    return found if "start" in found else {}


def _unnamed_columns(fields: Sequence[str]) -> dict[str, int]:
    """Without a header, the columns are in the order of inferCNV or of BED."""
    for order in _ORDERS if len(fields) >= 4 and not fields[0].startswith("#") else ():
        if all(_position(fields[order.index(name)]) is not None for name in ("start", "end")):
            return {name: at for at, name in enumerate(order)}
    return {}


def _genes(rows: list[Row], columns: dict[str, int], path: str | Path) -> Iterator[tuple]:
    for number, fields in rows:
        text = {name: fields[at] if at < len(fields) else None for name, at in columns.items()}
        is_unplaced = text["start"] is not None and text["start"].upper() in _MISSING
        if is_unplaced or fields[0].startswith("#"):
            continue
        span = [_position(text.get(name, text["start"]) or "") for name in ("start", "end")]
        if None in span or None in text.values():
            raise InputError(
                f"{path}, line {number} ({examples(fields)}), lacks a gene, a chromosome, or a "
                "start and an end in whole bases. Correct or remove the line."
            )
        yield text.get("id", ""), text.get("symbol", ""), text["chromosome"], *span


def _position(text: str) -> float | None:
    if _GROUPED.fullmatch(text):
        return float(re.sub(r"\D", "", text))
    return float(text.replace(",", ".")) if _PLAIN.fullmatch(text) else None


def _table(genes: Iterable[tuple]) -> pd.DataFrame:
    return _with_arms(pd.DataFrame(genes, columns=["id", "symbol", "chromosome", "start", "end"]))


def _with_arms(table: pd.DataFrame) -> pd.DataFrame:
    """Split a name such as "chr1p36" into the chromosome "1" and the arm "p"."""
    chromosomes, arms = {}, {}
    for name in table["chromosome"].unique():
        found = _CHROMOSOME.fullmatch(_REFSEQ.get(name.partition(".")[0], name.strip().upper()))
        if found and found[1] not in _MISSING:
            chromosomes[name], arms[name] = found[1], found[2] and found[2].lower()
    given = table["chromosome"]
    return table.assign(chromosome=given.map(chromosomes), arm=given.map(arms))
