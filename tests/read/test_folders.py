import subprocess
import sys

import pytest

from tests.saved_files import saved
from workflow_lib._base.errors import InputError
from workflow_lib._read import limits
from workflow_lib._read.folders import find_samples, only_sample, source_files


def make(folder, names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    return folder


def triplet(prefix):
    return [f"{prefix}{name}.gz" for name in ("matrix.mtx", "barcodes.tsv", "features.tsv")]


def cell_ranger(top):
    others = "molecule_info.h5 metrics_summary.csv analysis/pca/projection.csv probe_set.csv"
    return [
        *triplet(f"{top}outs/filtered_feature_bc_matrix/"),
        *triplet(f"{top}outs/raw_feature_bc_matrix/"),
        *(f"{top}outs/{name}" for name in ["raw_feature_bc_matrix.h5", *others.split()]),
        f"{top}SC_RNA_COUNTER_CS/fork0/chunk.h5",
    ]


@pytest.mark.parametrize(
    ("right", "others"),
    [
        ("outs/filtered_feature_bc_matrix/matrix.mtx.gz", cell_ranger("")),
        ("outs/filtered_feature_bc_matrix.h5", cell_ranger("")),
        ("filtered_gene_bc_matrices/hg19/matrix.mtx", ["raw_gene_bc_matrices/hg19/matrix.mtx"]),
        (
            "outs/per_sample_outs/A/count/sample_filtered_feature_bc_matrix.h5",
            ["outs/multi/count/raw_feature_bc_matrix.h5", "outs/config.csv"],
        ),
        (
            "Solo.out/Gene/filtered/matrix.mtx",
            [
                *("Solo.out/Gene/raw/matrix.mtx", "Solo.out/GeneFull/filtered/matrix.mtx"),
                *("Solo.out/Velocyto/filtered/spliced.mtx", "Solo.out/SJ/raw/matrix.mtx"),
                *("Solo.out/Gene/UMIperCellSorted.txt", "SJ.out.tab"),
            ],
        ),
        ("A/DGE_filtered/count_matrix.mtx", ["A/DGE_unfiltered/count_matrix.mtx", "A/log.txt"]),
        ("alevin/quants_mat.gz", ["alevin/quants_tier_mat.gz", "alevin/featureDump.txt"]),
        ("counts_filtered/cells_x_genes.mtx", ["counts_unfiltered/adata.h5ad", "transcripts.txt"]),
        ("A_RSEC_MolsPerCell.csv", ["A_DBEC_MolsPerCell.csv", "A_Metrics_Summary.csv"]),
        ("GSE1_raw_counts.txt.gz", ["GSE1_normalized.txt.gz", "GSE1_metadata.csv", "README.txt"]),
        ("x/counts.csv", ["x/info.csv"]),
        ("matrix.mtx", ["matrix.mtx.gz", "mine.h5ad"]),
        ("A.h5ad", ["out/scored.h5ad", "out/cells.tsv", "._A.h5ad", "__MACOSX/B.h5ad"]),
    ],
)
def test_a_counters_folder_is_one_sample(tmp_path, right, others):
    assert only_sample(make(tmp_path, [right, *others]), []) == tmp_path / right


@pytest.mark.parametrize(
    ("samples", "others"),
    [
        (
            {
                "GSM1_P1": "GSM1_P1_matrix.mtx.gz",
                "GSM2_P2": "GSM2_P2_filtered_feature_bc_matrix.h5",
                "GSM3": "GSM3.h5ad.gz",
                "GSM4_day-3": "GSM4_day-3.counts.tsv.gz",
                "GSM5": "GSM5_filtered_feature_bc_matrix.tar.gz",
            },
            [
                *triplet("GSM1_P1_"),
                "GSM1_qc.csv",
                "GSM2_P2_raw_feature_bc_matrix.h5",
                "filelist.txt",
            ],
        ),
        (
            {name: f"runs/{name}/outs/filtered_feature_bc_matrix/matrix.mtx.gz" for name in "AB"},
            [*cell_ranger("runs/A/"), *cell_ranger("runs/B/")],
        ),
        (
            {name: f"{name}/DGE_filtered/count_matrix.mtx" for name in "AB"},
            ["all-sample/DGE_filtered/count_matrix.mtx"],
        ),
        (
            {"T_cells": "T_cells.csv", "B": "B.rds", "C": "C.zarr"},
            ["C.zarr/zarr.json", "samples.tsv"],
        ),
        ({"P1_tumour": "P1/tumour/matrix.mtx", "P2_tumour": "P2/tumour/matrix.mtx"}, []),
    ],
)
def test_samples_are_named_without_the_counters_words(tmp_path, samples, others):
    make(make(tmp_path, others), samples.values())
    assert find_samples(tmp_path) == {name: tmp_path / path for name, path in samples.items()}
    with pytest.raises(InputError, match=r"several matrices.*`--samples`.*`samples:`"):
        only_sample(tmp_path, [])


def test_a_single_sample_is_named_after_its_path(tmp_path):
    make(tmp_path, [*cell_ranger("P7/"), "P8.h5ad"])
    assert list(find_samples(tmp_path / "P7/outs")) == ["P7"]
    assert find_samples(tmp_path / "P8.h5ad") == {"P8": tmp_path / "P8.h5ad"}


def test_source_files(tmp_path):
    zarr = ["x.zarr/.zgroup", "x.zarr/X/data/0"]
    make(tmp_path, [*cell_ranger("run/"), *triplet("a_"), *triplet("ba_"), *zarr, "empty/.keep"])
    for path, files in {
        "run": triplet("run/outs/filtered_feature_bc_matrix/"),
        "a_matrix.mtx.gz": triplet("a_"),
        "x.zarr": zarr,
        "absent.csv": ["absent.csv"],
        "empty": ["empty"],
    }.items():
        assert source_files(tmp_path / path) == [tmp_path / file for file in files]


def test_a_link_that_loops_and_the_limit(tmp_path, monkeypatch):
    (make(tmp_path, ["A/a.h5ad", "A/notes.pdf"]) / "A/again").symlink_to(tmp_path)
    assert list(find_samples(tmp_path).values()) == [tmp_path / "A/a.h5ad"]
    monkeypatch.setattr(limits, "FILES", 1)
    with pytest.raises(InputError, match="more than 1 files"):
        find_samples(tmp_path)


def test_only_what_is_needed_is_imported(tmp_path):
    script = """if True:
        import sys
        before = set(sys.modules)
        import workflow_lib._read.folders
        assert not {"numpy", "pandas", "tqdm"} & set(sys.modules) - before
        from workflow_lib._read.matrix import read_matrix
        read_matrix(sys.argv[1])
        assert not {"anndata", "h5py", "zarr", "rdata", "openpyxl"} & set(sys.modules) - before
    """
    path = saved(tmp_path, "gene,a,b\nx,1,2\ny,3,4\n")
    subprocess.run([sys.executable, "-c", script, path], check=True)
