"""Small datasets, and the ways in which people save a table."""

import gzip

import numpy as np
import pandas as pd
from scipy import sparse

from workflow_lib._data.dataset import Dataset, RowsInMemory


def dataset_of(values, genes=None, var=None, **fields):
    matrix = sparse.csr_matrix(values, dtype=np.float32)
    obs = pd.DataFrame(index=[f"c{cell}" for cell in range(matrix.shape[0])])
    genes = [f"g{gene}" for gene in range(matrix.shape[1])] if genes is None else genes
    var = pd.DataFrame(index=genes) if var is None else var.set_axis(genes)
    return Dataset(**{"rows": RowsInMemory(matrix), "obs": obs, "var": var, **fields})


def counts(cells=12, genes=60):
    return np.random.default_rng(0).poisson(1.0, (cells, genes)).astype(np.float32)


def saved(folder, content, name="file.txt"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def joined(rows, separator="\t", end="\n"):
    return "".join(separator.join(row) + end for row in rows)


def _without_corner(rows):
    return [rows[0][1:], *rows[1:]]


def _each(rows, template):
    return [[template.format(field) for field in row] for row in rows]


def _numbered(rows, corner, first):
    return [corner + rows[0], *([str(number), *row] for number, row in enumerate(rows[1:], first))]


# Each turns rows of fields into a file's content, and none changes their meaning.
FORMS = {
    "tabs": joined,
    "commas": lambda rows: joined(rows, ","),
    "semicolons": lambda rows: joined(rows, ";"),
    "bars": lambda rows: joined(rows, "|"),
    "spaces": lambda rows: joined(rows, " "),
    "aligned with spaces": lambda rows: joined(_each(rows, "{:>12}"), " "),
    "R's write.table": lambda rows: joined(_each(_without_corner(rows), '"{}"'), " "),
    "gzip": lambda rows: gzip.compress(joined(rows).encode()),
    "gzip twice": lambda rows: gzip.compress(gzip.compress(joined(rows).encode())),
    "gzip members": lambda rows: b"".join(gzip.compress(joined([row]).encode()) for row in rows),
    "byte-order mark": lambda rows: joined(_each(rows, '"{}"'), ",").encode("utf-8-sig"),
    "UTF-16": lambda rows: joined(rows, end="\r\n").encode("utf-16"),
    "UTF-16 gzipped": lambda rows: gzip.compress(joined(rows).encode("utf-16")),
    "UTF-16 unmarked": lambda rows: joined(rows).encode("utf-16-be"),
    "UTF-32": lambda rows: joined(rows).encode("utf-32"),
    "Windows-1252": lambda rows: joined(rows).encode("cp1252"),
    "CRLF": lambda rows: joined(rows, end="\r\n"),
    "bare CR": lambda rows: joined(rows, end="\r"),
    "no last line end": lambda rows: joined(rows).rstrip(),
    "no corner": lambda rows: joined(_without_corner(rows)),
    "no corner, commas": lambda rows: joined(_without_corner(rows), ","),
    "empty corner": lambda rows: joined([["", *rows[0][1:]], *rows[1:]]),
    "single quotes": lambda rows: joined(_each(rows, "'{}'")),
    "title": lambda rows: "Our experiment\n\n" + joined(rows, ","),
    "title with a comma": lambda rows: "Exported in May, by us\n" + joined(rows, ","),
    "padded title": lambda rows: "Results" + "," * (len(rows[0]) - 1) + "\n" + joined(rows, ","),
    "title, no corner": lambda rows: "Our experiment\n" + joined(_without_corner(rows)),
    "comments": lambda rows: "# a, b, c, d\n#x\n" + joined(rows, ",") + "# the end\n",
    "commented header": lambda rows: "#" + joined(rows),
    "declared separator": lambda rows: "sep=;\n" + joined(rows, ";"),
    "empty rows": lambda rows: "\n" + joined(rows, ",", "\n\n,,,\n \f\n"),
    "trailing separators": lambda rows: joined(rows, ",", ",,\n"),
    "trailing separator, no corner": lambda rows: joined(_without_corner(rows), end="\t\n"),
    "trailing separator in rows": lambda rows: joined(rows[:1]) + joined(rows[1:], end="\t\n"),
    "trailing separator in header": lambda rows: joined(rows[:1], end="\t\n") + joined(rows[1:]),
    "stray spaces": lambda rows: joined(_each(rows, " {}\xa0"), ","),
    "pandas' row numbers": lambda rows: joined(_numbered(rows, [""], 0), ","),
    "R's row numbers": lambda rows: joined(_each(_numbered(rows, [], 1), '"{}"')),
}
