"""Write a series of samples into a mirror of GEO's folders, for `loopback.serve`."""

import gzip
import io

from scipy import sparse
from scipy.io import mmwrite

from workflow_lib._fetch.addresses import soft_path, supplementary_path


def triplet(prefix, counts, genes=None, kind="Gene Expression"):
    """The three files of a cells x genes matrix, by name."""
    matrix = io.BytesIO()
    mmwrite(matrix, sparse.coo_matrix(counts).T, symmetry="general")
    cells, width = counts.shape
    genes = [f"G{at}" for at in range(width)] if genes is None else genes
    texts = {
        "barcodes.tsv": "".join(f"AAAC{at}-1\n" for at in range(cells)).encode(),
        "features.tsv": "".join(f"ID{gene}\t{gene}\t{kind}\n" for gene in genes).encode(),
        "matrix.mtx": matrix.getvalue(),
    }
    return {f"{prefix}{name}.gz": gzip.compress(text, mtime=0) for name, text in texts.items()}


def write_series(folder, accession, samples, files=None):
    """``samples`` maps an accession to its title, its characteristics' lines and its files.

    A line that starts with "!" is written as it is.
    """

    def links(kind, owner, files):
        for name, contents in files.items():
            place = supplementary_path(owner, name)
            (folder / place).parent.mkdir(parents=True, exist_ok=True)
            (folder / place).write_bytes(contents)
            yield f"!{kind}_supplementary_file = ftp://127.0.0.1/geo/{place}"

    lines = [f"^SERIES = {accession}", "!Series_title = A study"]
    lines += links("Series", accession, {f"{accession}_RAW.tar": b"", **(files or {})})
    for sample, (title, characteristics, own) in samples.items():
        lines += [f"^SAMPLE = {sample}", f"!Sample_title = {title}"]
        lines += [
            line if line.startswith("!") else f"!Sample_characteristics_ch1 = {line}"
            for line in characteristics
        ]
        lines += links("Sample", sample, own)
    soft = folder / soft_path(accession)
    soft.parent.mkdir(parents=True, exist_ok=True)
    soft.write_bytes(gzip.compress("\n".join(lines).encode(), mtime=0))
