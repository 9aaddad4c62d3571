"""Write given names and values in GEO's layouts. Nothing here draws a value."""

import gzip
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from workflow_lib._base.files import WATERMARK, atomic_path
from workflow_lib._base.types import Floats
from workflow_lib._fetch.addresses import supplementary_path
from workflow_lib._read.soft import GeoSample

# GEO's links are ftp:// too. This host keeps a simulated file from pointing at real data.
_LINK_BASE = "ftp://127.0.0.1/geo"


@dataclass(frozen=True)
class Form:
    """How a table is spelled."""

    delimiter: str = "\t"
    corner: str | None = ""  # None leaves the header one field short
    header_quote: str = ""
    name_quote: str = ""  # round each row's first field
    line_end: str = "\n"
    ends_last_line: bool = True
    watermarked: bool = True


HNSCC = Form(name_quote="'")
MELANOMA = Form(corner="Cell")
CML = Form(corner=None)
CML_ANNOTATION = Form(corner="Cell")
HESC = Form(delimiter=",", header_quote='"', name_quote='"')
EMBRYO = Form(corner="Gene_ID")

# The names of the annotation rows, exactly as the files spell them.
HNSCC_ROWS = (
    "processed by Maxima enzyme",
    "Lymph node",
    "classified  as cancer cell",
    "classified as non-cancer cells",
    "non-cancer cell type",
)
MELANOMA_ROWS = (
    "tumor",
    '"malignant(1=no,2=yes,0=unresolved)"',
    '"non-malignant cell type (1=T,2=B,3=Macro.4=Endo.,5=CAF;6=NK)"',
)
EMBRYO_COLUMNS = ("Uniq_reads_num", "Length", "Coverage", "RPKM")


def write_matrix(
    path: Path,
    form: Form,
    cells: pd.DataFrame,
    genes: Iterable[str],
    blocks: Iterable[Floats],
) -> None:
    """Write genes x cells, given as blocks of consecutive genes.

    The index of ``cells`` is the header, and each of its columns becomes an annotation row.
    """
    head = [_header(form, cells.index)]
    head += (form.delimiter.join([str(name), *map(str, row)]) for name, row in cells.items())
    rows = chain.from_iterable(_joined_numbers(block, form.delimiter) for block in blocks)
    write_lines(path, form, chain(head, _named_rows(form, genes, rows)))


def write_numbers(path: Path, form: Form, table: pd.DataFrame) -> None:
    """Write a table of numbers with a row a gene, such as one sample's file."""
    write_matrix(
        path, form, pd.DataFrame(index=table.columns), table.index.tolist(), [table.to_numpy(float)]
    )


def write_annotation(path: Path, form: Form, table: pd.DataFrame) -> None:
    """Write a table of text with a row a cell, quoted throughout if its names are."""
    quote = form.name_quote
    rows = (
        form.delimiter.join(f"{quote}{label}{quote}" for label in row) for row in table.to_numpy()
    )
    write_lines(path, form, [_header(form, table.columns), *_named_rows(form, table.index, rows)])


def write_soft(path: Path, form: Form, series: str, samples: Sequence[GeoSample]) -> None:
    """Write a series' family SOFT file."""
    lines = _entry("Database", "GeoMiame", {"name": "Gene Expression Omnibus (GEO)"})
    archive = f"{_LINK_BASE}/{supplementary_path(series, f'{series}_RAW.tar')}"
    lines += _entry("Series", series, {"geo_accession": series, "supplementary_file": archive})
    lines += [f"!Series_sample_id = {sample.accession}" for sample in samples]
    lines += _entry("Platform", "GPL11154", {"technology": "high-throughput sequencing"})
    for sample in samples:
        fields = {"title": sample.title, "geo_accession": sample.accession}
        for number, name in enumerate(sample.files, 1):
            link = f"{_LINK_BASE}/{supplementary_path(sample.accession, name)}"
            fields[f"supplementary_file_{number}"] = link
        lines += _entry("Sample", sample.accession, {**fields, "data_row_count": "0"})
    write_lines(path, form, lines)


def write_lines(path: Path, form: Form, lines: Iterable[str]) -> None:
    with open_gzip(path, watermarked=form.watermarked) as file:
        for number, line in enumerate(lines):
            file.write((form.line_end + line if number else line).encode())
        if form.ends_last_line:
            file.write(form.line_end.encode())


@contextmanager
def open_gzip(path: Path, *, watermarked: bool = True) -> Iterator[gzip.GzipFile]:
    """Open a gzip file whose bytes depend on its contents alone."""
    name = WATERMARK if watermarked else ""
    with (
        atomic_path(path) as partial,
        partial.open("wb") as raw,
        # ISA-L is faster, but picks its code, and with it the bytes, by the processor.
        gzip.GzipFile(name, "wb", compresslevel=1, fileobj=raw, mtime=0) as file,
    ):
        yield file


def _entry(kind: str, accession: str, fields: Mapping[str, str]) -> list[str]:
    attributes = (f"!{kind}_{key} = {value}" for key, value in fields.items())
    return [f"^{kind.upper()} = {accession}", *attributes]


def _header(form: Form, columns: Iterable[str]) -> str:
    names = [*columns] if form.corner is None else [form.corner, *columns]
    return form.delimiter.join(f"{form.header_quote}{name}{form.header_quote}" for name in names)


def _named_rows(form: Form, names: Iterable[str], rows: Iterable[str]) -> Iterator[str]:
    for name, row in zip(names, rows, strict=True):
        yield f"{form.name_quote}{name}{form.name_quote}{form.delimiter}{row}"


def _joined_numbers(block: Floats, delimiter: str) -> list[str]:
    """Give each row as a line of text. Most values are zero, which is formatted only once."""
    values = block.ravel()
    present = np.flatnonzero(values)
    words = pa.array(np.concatenate([[0.0], values[present]])).cast(pa.string())
    word_of_value = np.zeros(values.size, np.int32)
    word_of_value[present] = np.arange(1, present.size + 1)
    starts = np.arange(len(block) + 1, dtype=np.int32) * block.shape[1]
    rows = pa.ListArray.from_arrays(starts, words.take(word_of_value))
    return pc.binary_join(rows, delimiter).to_pylist()
