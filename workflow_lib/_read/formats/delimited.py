"""A matrix in delimited text, which includes GCT and the tables of featureCounts and BD."""

import re
from dataclasses import replace
from itertools import chain, islice

from workflow_lib._base.errors import InputError
from workflow_lib._read.stored import Request, Stored
from workflow_lib._read.text.fields import delimited
from workflow_lib._read.text.lines import open_lines
from workflow_lib._read.text.matrix import read_table

_GCT = re.compile(r'"?#1\.[23]\W*\n\W*(\d{1,9})\W+(\d{1,9})(?:\W+\d{1,9}\W+(\d{1,9}))?\W*')
_SERIES_MATRIX = re.compile(r'"?(?:!Series_|\^(?:DATABASE|SERIES) =)')


def read(request: Request) -> Stored:
    path = request.path
    with open_lines(path, notes=request.notes, progress=request.progress) as lines:
        head = list(islice(lines, 2))
        if head and _SERIES_MATRIX.match(head[0]):
            raise InputError(
                f"{path} is a GEO series-matrix file or SOFT file. It describes the samples, and "
                "for sequencing holds no expression values. Give one of the supplementary files "
                "at the foot of the series' page instead, such as its counts or its RAW.tar."
            )
        gct = _GCT.fullmatch("\n".join(head))
        if gct and gct[3]:
            request = replace(request, annotation_rows=int(gct[3]))
        stored = read_table(delimited(chain(["", ""] if gct else head, lines), path), request)
    if gct and len(stored.side) < int(gct[1]):
        raise InputError(
            f"{path} announces {int(gct[1]):,} rows, but has {len(stored.side):,}. If it is not "
            "cut short, correct its second line."
        )
    return stored
