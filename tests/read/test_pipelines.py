"""The files and folders that other tools write. Those with a package are written by it."""

import gzip
import warnings
from itertools import product

import anndata
import h5py
import hdf5plugin
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import mmwrite

from tests.read.packing import tarred
from tests.read.test_folders import make
from tests.read.test_tenx import CELLS, GENES, VALUES, assert_holds, write_folder, write_h5
from tests.saved_files import saved
from workflow_lib._base.errors import InputError
from workflow_lib._read.features import not_genes
from workflow_lib._read.folders import find_samples, only_sample, source_files
from workflow_lib._read.matrix import read_matrix


def annotated(values=VALUES, genes=GENES):
    tables = (pd.DataFrame(index=names) for names in (CELLS, genes))
    return anndata.AnnData(sparse.csr_matrix(values), *tables)


@pytest.mark.parametrize(("name", "pack"), [("rna", bytes), ("transcripts", gzip.compress)])
def test_a_file_of_mudata(tmp_path, name, pack):
    with warnings.catch_warnings(action="ignore"):
        import mudata

        data = mudata.MuData({"prot": annotated(VALUES + 1, list("wxyz")), name: annotated()})
        data.obs["kind"] = list("TTBBT")
        data.write(tmp_path / "a.h5mu")
    dataset = read_matrix(saved(tmp_path, pack((tmp_path / "a.h5mu").read_bytes())))
    assert_holds(dataset)
    assert dataset.obs.to_dict("list") == {"kind": list("TTBBT")}


def test_a_file_of_loompy(tmp_path):
    with warnings.catch_warnings(action="ignore"):
        import loompy

        layers = {"": VALUES.T, "spliced": 2 * VALUES.T}
        loompy.create(str(tmp_path / "a.loom"), layers, {"Gene": GENES}, {"CellID": CELLS})
    assert_holds(read_matrix(tmp_path / "a.loom"))


@pytest.mark.parametrize("codec", [hdf5plugin.Zstd(), hdf5plugin.Blosc(), hdf5plugin.LZ4()])
def test_an_h5ad_compressed_by_a_plugin(tmp_path, codec):
    annotated().write_h5ad(tmp_path / "a.h5ad")
    with h5py.File(tmp_path / "a.h5ad", "r+") as file:  # Blosc cannot compress the names.
        anndata.io.write_elem(file, "X", sparse.csr_matrix(VALUES), dataset_kwargs=dict(codec))
    assert_holds(read_matrix(tmp_path / "a.h5ad"))


def test_the_copy_number_of_infercnvpy_is_kept_whatever_its_size(tmp_path, monkeypatch):
    monkeypatch.setattr("workflow_lib._read.limits.EMBEDDING_VALUES", 1)
    adata = annotated()
    adata.obsm["X_cnv"], adata.uns["cnv"] = adata.X / 7, {"chr_pos": {"chr1": 0, "chr2": 3}}
    adata.write_h5ad(tmp_path / "a.h5ad")
    dataset = read_matrix(tmp_path / "a.h5ad")
    assert dataset.uns == adata.uns
    np.testing.assert_array_equal(dataset.obsm["X_cnv"].toarray(), adata.obsm["X_cnv"].toarray())


def test_peaks_are_not_genes():
    peaks = "chr1:100-600 chr1-100-600 chrX_5_900 1:9000-9500 GRCh38_chr2:1-500 KI270713.1:100-900"
    assert not_genes(peaks.split()).all()
    assert not not_genes(["PEAK1", "CHRNA7", "RP11-34P13.7", "1-3-2024", "2024-03-01"]).any()


def write_part(folder, name, values, lists, cells=CELLS):
    folder.mkdir(parents=True, exist_ok=True)
    mmwrite(folder / name, sparse.coo_matrix(values))
    saved(folder, "\n".join(cells), f"{lists}.barcodes.txt")
    saved(folder, "\n".join(GENES), f"{lists}.genes.txt")


@pytest.mark.parametrize("sums", [(), ("cell", "nucleus"), ("cell", "nucleus", "total")])
def test_the_states_of_kb_are_added_up_into_one_sample(tmp_path, sums):
    shares = {"mature": 0.25, "nascent": 0.25, "ambiguous": 0.5, "cell": 0.75, "nucleus": 0.75}
    for sample in "AB":
        for state in ("mature", "nascent", "ambiguous", *sums):
            folder, values = tmp_path / sample / "counts_unfiltered", shares.get(state, 1) * VALUES
            write_part(folder, f"cells_x_genes.{state}.mtx", values, "cells_x_genes")
        saved(tmp_path / sample, "t1\nt2\n", "transcripts.txt")
    samples = find_samples(tmp_path)
    assert list(samples) == ["A", "B"]
    for path in (samples["A"], tmp_path / "B"):
        assert_holds(read_matrix(path))
    named = read_matrix(folder / "cells_x_genes.mature.mtx")
    np.testing.assert_array_equal(named.load().toarray(), VALUES / 4)
    assert "give 'cells_x_genes.*.mtx'" in named.notes[0]


def test_spliced_and_unspliced_counts_are_matched_by_barcode(tmp_path):
    unspliced = VALUES // 2 * (np.arange(5) > 0)[:, None]
    write_part(tmp_path / "run", "spliced.mtx", VALUES - unspliced, "spliced")
    rows = np.vstack([unspliced[:0:-1], np.ones(4)])
    write_part(tmp_path / "run", "unspliced.mtx", rows, "unspliced", [*CELLS[:0:-1], "TTTT-1"])
    files = {f"run/{file.name}": file.read_bytes() for file in source_files(tmp_path / "run")}
    assert len(files) == 6
    assert_holds(read_matrix(saved(tmp_path, tarred(files), "run.tar")))


@pytest.mark.parametrize("is_packed", [False, True])
def test_the_states_are_added_up_where_samples_share_a_folder(tmp_path, is_packed):
    path = tmp_path / "series"
    for sample, state in product(["GSM1", "GSM2"], ["spliced", "unspliced"]):
        write_part(path, f"{sample}_{state}.mtx", VALUES / 2, f"{sample}_{state}")
    if is_packed:
        files = {file.name: file.read_bytes() for file in path.iterdir()}
        path = saved(tmp_path, tarred(files), "RAW.tar")
    samples = find_samples(path)
    assert samples == {name: path / f"{name}_*.mtx" for name in ("GSM1", "GSM2")}
    for matrix in samples.values():
        assert_holds(read_matrix(matrix))
        assert [file.is_file() for file in source_files(matrix)] == [True] * (1 if is_packed else 6)


@pytest.mark.parametrize(
    ("right", "others"),
    [
        ("out_filtered.h5", "out.h5 out_posterior.h5 ckpt.tar.gz out_cell_barcodes.csv out.log"),
        (
            "af_quant/alevin/quants_mat.mtx",
            "af_quant/alevin/quants.h5ad af_quant/alevin/geqc_counts.mtx af_quant/featureDump.txt "
            "af_quant/gene_id_to_name.tsv af_map/aux_info/ambig_info.tsv",
        ),
        (
            "counts_filtered/cells_x_genes.mtx",
            "counts_unfiltered/cellranger/matrix.mtx counts_unfiltered/cells_x_tcc.mtx",
        ),
    ],
)
def test_by_products_are_not_samples(tmp_path, right, others):
    assert only_sample(make(tmp_path, [right, *others.split()]), []) == tmp_path / right


def test_the_pool_of_cell_ranger_multi_is_not_a_sample(tmp_path):
    own = "run/outs/per_sample_outs/{}/sample_filtered_feature_bc_matrix.h5"
    make(tmp_path, ["run/outs/filtered_feature_bc_matrix.h5", *map(own.format, "AB")])
    for top in (tmp_path, tmp_path / "run"):
        assert find_samples(top) == {name: tmp_path / own.format(name) for name in "AB"}


@pytest.mark.parametrize(
    ("cells", "genes"), [("cell.tsv", "gene.tsv"), ("barcodes.tsv", "gene_name.txt")]
)
def test_lists_that_are_named_in_the_singular(tmp_path, cells, genes):
    for prefix in ("GSM1_T_cell_", "GSM2_"):
        write_folder(tmp_path, prefix=prefix)
        (tmp_path / f"{prefix}barcodes.tsv").rename(tmp_path / f"{prefix}{cells}")
        (tmp_path / f"{prefix}genes.tsv").rename(tmp_path / f"{prefix}{genes}")
    samples = find_samples(tmp_path)
    assert list(samples) == ["GSM1_T_cell", "GSM2"]
    for path in samples.values():
        assert_holds(read_matrix(path))


def test_the_dense_matrix_of_an_old_alevin_is_named_as_such(tmp_path):
    saved(tmp_path, "\n".join(CELLS), "quants_mat_rows.txt")
    saved(tmp_path, "\n".join(GENES), "quants_mat_cols.txt")
    saved(tmp_path, gzip.compress(VALUES.astype("<f8").tobytes()), "quants_mat.gz")
    with pytest.raises(InputError, match=r"before version 0\.14"):
        read_matrix(tmp_path)


SPOTS = pd.DataFrame(
    {"barcode": ["TTTT-1", *CELLS[::-1]], "in_tissue": 1, "array_row": 0, "array_col": 0}
).assign(pxl_row_in_fullres=range(6), pxl_col_in_fullres=range(10, 16))
POSITIONS = [[15, 5], [14, 4], [13, 3], [12, 2], [11, 1]]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("tissue_positions.csv", SPOTS.to_csv(index=False)),
        ("tissue_positions_list.csv", SPOTS.to_csv(index=False, header=False)),
        ("tissue_positions.parquet", SPOTS.to_parquet()),
    ],
    ids=["csv", "list", "parquet"],
)
def test_the_spots_of_space_ranger(tmp_path, name, content):
    make(tmp_path, [f"spatial/{name}", "filtered_feature_bc_matrix/.keep"])
    saved(tmp_path / "spatial", content, name)
    write_folder(tmp_path / "filtered_feature_bc_matrix")
    write_h5(tmp_path / "filtered_feature_bc_matrix.h5", {"matrix": {"features/name": GENES}})
    for path in (tmp_path, tmp_path / "filtered_feature_bc_matrix"):
        assert read_matrix(path).obsm["spatial"].tolist() == POSITIONS


def test_each_sample_of_a_series_gets_only_its_own_spots(tmp_path):
    matrix = write_h5(tmp_path / "a.h5", {"matrix": {"features/name": GENES}}).read_bytes()
    files = {f"GSM{n}_filtered_feature_bc_matrix.h5.gz": gzip.compress(matrix) for n in (1, 2, 3)}
    files["GSM1_tissue_positions.csv.gz"] = gzip.compress(SPOTS.to_csv(index=False).encode())
    files["GSM3_tissue_positions.csv"] = SPOTS[:3].to_csv(index=False).encode()
    samples = find_samples(saved(tmp_path, tarred(files), "RAW.tar"))
    first, second, third = map(read_matrix, samples.values())
    assert (first.obsm["spatial"].tolist(), second.obsm, third.obsm) == (POSITIONS, {}, {})
    assert "a position for every spot" in third.notes[0]
