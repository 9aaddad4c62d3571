import gzip
import io

import h5py
import numpy as np
import pytest
from scipy import sparse
from scipy.io import mmwrite

from tests.saved_files import counts, joined, saved
from workflow_lib._base.errors import InputError
from workflow_lib._read.folders import source_files
from workflow_lib._read.formats import market
from workflow_lib._read.matrix import read_matrix

VALUES = counts(5, 4)
CELLS = [f"AAAC{number}-1" for number in range(5)]
GENES = ["ACTB", "NA", "VIM", "CD3"]
KINDS = ["Gene Expression"] * 3 + ["Antibody Capture"]


def write_folder(folder, *, prefix="", genes="genes", ending="", columns=2, values=VALUES.T):
    matrix = io.BytesIO()
    mmwrite(matrix, sparse.coo_matrix(values), comment="metadata")
    features = [[f"E{at}", gene, KINDS[0]] for at, gene in enumerate(GENES)]
    for name, content in {
        "matrix.mtx": matrix.getvalue(),
        "barcodes.tsv": "\r\n".join(CELLS).encode(),
        f"{genes}.tsv": joined(row[1:2] if columns == 1 else row[:columns] for row in features),
    }.items():
        content = content if isinstance(content, bytes) else content.encode()
        saved(folder, gzip.compress(content) if ending else content, prefix + name + ending)
    return folder


def write_h5(path, groups):
    with h5py.File(path, "w") as file:
        for name, names in groups.items():
            arrays = {"barcodes": CELLS, **names}
            for key, texts in arrays.items():
                file[f"{name}/{key}"] = np.array(texts, "S")
            for part in ("data", "indices", "indptr"):
                file[f"{name}/{part}"] = getattr(sparse.csc_matrix(VALUES.T, dtype=int), part)
    return path


def assert_holds(dataset, genes=4):
    assert (list(dataset.obs.index), list(dataset.genes)) == (CELLS, GENES[:genes])
    np.testing.assert_array_equal(dataset.load().toarray(), VALUES[:, :genes])


@pytest.mark.parametrize("columns", [1, 2, 3])
@pytest.mark.parametrize("prefix", ["", "GSM1_day 3_"])
@pytest.mark.parametrize(("genes", "ending"), [("genes", ""), ("features", ".gz")])
def test_folders(tmp_path, monkeypatch, genes, ending, prefix, columns):
    monkeypatch.setattr(market, "_BATCH_BYTES", 20)
    write_folder(tmp_path, prefix=prefix, genes=genes, ending=ending, columns=columns)
    assert_holds(read_matrix(tmp_path))


def test_a_folder_saved_cells_by_genes(tmp_path):
    assert_holds(read_matrix(write_folder(tmp_path, values=VALUES)))


def test_a_dense_matrix_market_file(tmp_path):
    mmwrite(write_folder(tmp_path) / "matrix.mtx", VALUES.T)
    assert_holds(read_matrix(tmp_path))


def test_one_of_several_samples_is_chosen_by_its_matrix(tmp_path):
    write_folder(tmp_path, prefix="a_")
    write_folder(tmp_path, prefix="ba_", values=2 * VALUES.T)
    with pytest.raises(InputError, match=r"several matrices: 'a_matrix\.mtx', 'ba_matrix\.mtx'"):
        read_matrix(tmp_path)
    assert_holds(read_matrix(tmp_path / "a_matrix.mtx"))


def test_antibodies_are_left_out(tmp_path):
    saved(write_folder(tmp_path), joined(zip(GENES, GENES, KINDS, strict=True)), "genes.tsv")
    features = {"features/name": GENES, "features/feature_type": KINDS}
    for path in (tmp_path, write_h5(tmp_path / "new.h5", {"matrix": features})):
        dataset = read_matrix(path)
        assert_holds(dataset, genes=3)
        assert "'Antibody Capture'" in dataset.notes[0]


def test_old_h5_files_have_a_group_for_each_genome(tmp_path):
    human = {"hg19": {"gene_names": GENES}}
    assert_holds(read_matrix(write_h5(tmp_path / "one.h5", human)))
    both = write_h5(tmp_path / "two.h5", {"mm10": {"gene_names": list("wxyz")}, **human})
    with pytest.raises(InputError, match="genomes 'hg19', 'mm10'"):
        read_matrix(both)
    assert_holds(read_matrix(both, layer="hg19"))


def test_other_hdf5_files(tmp_path):
    with pytest.raises(InputError, match=r"neither an \.h5ad nor a 10x matrix"):
        read_matrix(write_h5(tmp_path / "other.h5", {}))


BANNER = "%%MatrixMarket matrix coordinate integer general\n"


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("barcodes.tsv", "a\nb\n", "is 4 x 5, but .* 4 genes and 2 barcodes"),
        ("barcodes.tsv", None, "needs exactly one barcodes.tsv"),
        ("matrix.mtx", None, "no matrix.mtx"),
        ("matrix.mtx", "a,b\n", "does not start like"),
        ("matrix.mtx", BANNER + "4 5 3\n1 1 1\n", "1 of the 3 entries"),
        ("matrix.mtx", BANNER + "4 5 1\n1 1 1\n2 2 2\n", "more than the 1 entries"),
        ("matrix.mtx", BANNER + "4 5 2\n1 1 1\n2 2", "cut short"),
        ("matrix.mtx", BANNER + "4 5 1\n9 1 1\n", "damaged"),
        ("matrix.mtx", BANNER + "4 5 99999999999\n", "which is the limit"),
    ],
)
def test_broken_folders(tmp_path, name, content, message):
    (write_folder(tmp_path) / name).unlink()
    if content:
        saved(tmp_path, content, name)
    with pytest.raises(InputError, match=message):
        read_matrix(tmp_path)


@pytest.mark.parametrize("separator", ["\t", ",", ";"])
def test_a_folder_edited_by_hand_reads_like_a_clean_one(tmp_path, separator):
    kinds = ["gene expression", "", KINDS[0], KINDS[0]]
    features = [separator.join(["E", gene, kind]) for gene, kind in zip(GENES, kinds, strict=True)]
    (write_folder(tmp_path) / "genes.tsv").write_text("\n".join(features))
    matrix = tmp_path / "matrix.mtx"
    matrix.write_text(matrix.read_text().replace(" ", "  ").replace("\n", " \n") + " \n")
    assert_holds(read_matrix(tmp_path))


IDS = [f"ENSG{gene:011d}" for gene in range(4)]


@pytest.mark.parametrize(
    "barcodes",
    [
        joined([str(row), cell] for row, cell in enumerate(CELLS, 1)),
        ",0\n" + joined(([str(row), cell] for row, cell in enumerate(CELLS)), ","),
        '"","x"\n' + "".join(f'"{7 * row}","{cell}"\n' for row, cell in enumerate(CELLS)),
        '"x"\n' + "".join(f'"{row}" "{cell}"\n' for row, cell in enumerate(CELLS, 1)),
        "\n".join(["V1", *CELLS]),
        joined([f"{row}.0", "A", cell] for row, cell in enumerate(CELLS)),
        joined([["Barcode", "kind"], *([cell, "T"] for cell in CELLS)]),
    ],
)
def test_barcodes_as_r_and_pandas_save_them(tmp_path, barcodes):
    saved(write_folder(tmp_path), barcodes, "barcodes.tsv")
    assert_holds(read_matrix(tmp_path))


@pytest.mark.parametrize(
    ("header", "columns", "separator"),
    [
        ("V1\tV2\n", [IDS, GENES], "\t"),
        ("V1 V2\n", ["1234", IDS, GENES], " "),
        (",0,1,2\n", ["0123", IDS, GENES, KINDS[:1] * 4], ","),
        ("", [GENES, IDS], "\t"),
        ("", [IDS, GENES], " "),
        ("ID\tSymbol\n", [IDS, IDS, GENES], "\t"),
        ("", [IDS, GENES, KINDS[:1] * 4, ["chr1"] * 4, "1234", "5678"], "\t"),
    ],
)
def test_genes_as_r_and_pandas_save_them(tmp_path, header, columns, separator):
    text = header + joined(zip(*columns, strict=True), separator)
    saved(write_folder(tmp_path), text, "genes.tsv")
    dataset = read_matrix(tmp_path)
    assert_holds(dataset)
    assert list(dataset.var["gene_ids"]) == IDS


def test_a_list_that_is_one_name_too_long_has_no_header(tmp_path):
    saved(write_folder(tmp_path), "\n".join(["Lyn", *GENES]), "genes.tsv")
    with pytest.raises(InputError, match="list 5 genes"):
        read_matrix(tmp_path)


PAIRS = list(zip(IDS, GENES, strict=True))
COUNTERS = {
    "Parse": {
        "count_matrix.mtx": VALUES,
        "all_genes.csv": "gene_id,gene_name,genome\n" + joined(PAIRS, ",", ",hg38\n"),
        "cell_metadata.csv": "bc_wells,sample\n" + ",A\n".join([*CELLS, ""]),
    },
    "alevin": {
        "quants_mat.mtx": VALUES,
        "quants_mat_rows.txt": CELLS,
        "quants_mat_cols.txt": GENES,
    },
    "alevin's own format": {
        "quants_mat.gz": gzip.compress(
            b"".join(np.packbits(row > 0).tobytes() + row[row > 0].tobytes() for row in VALUES)
        ),
        "quants_mat_rows.txt": CELLS,
        "quants_mat_cols.txt": GENES,
    },
    "alevin-fry": {
        "quants_mat.mtx": np.hstack([VALUES / 2, VALUES / 4, VALUES / 4]),
        "quants_mat_rows.txt": CELLS,
        "quants_mat_cols.txt": [gene + state for state in ("", "-U", "-A") for gene in GENES],
    },
    "kallisto": {
        "cells_x_genes.mtx": VALUES,
        "cells_x_genes.barcodes.txt": CELLS,
        "cells_x_genes.genes.txt": IDS,
        "cells_x_genes.genes.names.txt": GENES,
    },
    "Expression Atlas": {"E-1.mtx": VALUES.T, "E-1.mtx_cols": CELLS, "E-1.mtx_rows": joined(PAIRS)},
    "GEO": {"GSM1_counts.mtx": VALUES.T, "GSM1_cells.txt": CELLS, "GSE9_features.tsv": GENES},
}


@pytest.mark.parametrize("counter", COUNTERS)
def test_the_folders_of_other_counters(tmp_path, counter):
    for name, content in COUNTERS[counter].items():
        if isinstance(content, np.ndarray):
            mmwrite(tmp_path / name, sparse.coo_matrix(content))
        else:
            saved(tmp_path, "\n".join(content) if isinstance(content, list) else content, name)
    assert_holds(read_matrix(tmp_path))
    assert {path.name for path in source_files(tmp_path)} == set(COUNTERS[counter])
