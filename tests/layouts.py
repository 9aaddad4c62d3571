"""Write given names and values in GEO's layouts, in any of the forms that GEO leaves open."""

import gzip
from dataclasses import dataclass

from workflow_lib._base.files import WATERMARK
from workflow_lib._fetch.addresses import supplementary_path


@dataclass(frozen=True)
class Form:
    delimiter: str = "\t"
    corner: str | None = ""  # None leaves the header one field short.
    header_quote: str = ""
    name_quote: str = ""  # This surrounds each row's first field.
    line_end: str = "\n"
    ends_last_line: bool = True
    watermarked: bool = True


HNSCC = Form(name_quote="'")
MELANOMA = Form(corner="Cell")
CML = Form(corner=None)
CML_ANNOTATION = Form(corner="Cell")
HESC = Form(delimiter=",", header_quote='"', name_quote='"')
EMBRYO = Form(corner="Gene_ID")


def write_lines(path, form, lines):
    text = form.line_end.join(lines) + form.line_end * form.ends_last_line
    name = WATERMARK if form.watermarked else ""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as raw, gzip.GzipFile(name, "wb", 1, raw) as file:
        file.write(text.encode())


def write_table(path, form, table, annotations=None):
    """Each column of ``annotations`` becomes a row under the header. Text is quoted like names."""

    def line(fields, quote=""):
        return form.delimiter.join(
            f"{quote}{field}{quote}" if isinstance(field, str) else str(field) for field in fields
        )

    corner = [] if form.corner is None else [form.corner]
    lines = [line([*corner, *table.columns], form.header_quote)]
    if annotations is not None:
        lines += [line([name, *row]) for name, row in annotations.items()]
    rows = zip(table.index, table.to_numpy().tolist(), strict=True)
    write_lines(path, form, lines + [line([name, *row], form.name_quote) for name, row in rows])


def write_soft(path, form, series, samples):
    def link(accession, name):
        return f"ftp://127.0.0.1/geo/{supplementary_path(accession, name)}"

    lines = ["^DATABASE = GeoMiame", "!Database_name = Gene Expression Omnibus (GEO)"]
    lines += [f"^SERIES = {series}", f"!Series_geo_accession = {series}"]
    lines += [f"!Series_supplementary_file = {link(series, f'{series}_RAW.tar')}"]
    lines += [f"!Series_sample_id = {sample.accession}" for sample in samples]
    lines += ["^PLATFORM = GPL11154", "!Platform_technology = high-throughput sequencing"]
    for sample in samples:
        lines += [f"^SAMPLE = {sample.accession}", f"!Sample_title = {sample.title}"]
        lines += [f"!Sample_geo_accession = {sample.accession}"]
        for number, name in enumerate(sample.files, 1):
            lines += [f"!Sample_supplementary_file_{number} = {link(sample.accession, name)}"]
        lines += ["!Sample_data_row_count = 0"]
    write_lines(path, form, lines)
