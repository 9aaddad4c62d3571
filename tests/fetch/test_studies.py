import gzip
from pathlib import Path

import numpy as np
import pytest
import yaml

from tests import loopback
from tests.geo_series import triplet, write_series
from workflow_lib._base.errors import InputError
from workflow_lib._data.selection import derive_columns
from workflow_lib._fetch.series import lists_of
from workflow_lib._fetch.sources import fetch_source
from workflow_lib._fetch.studies import study_sheet
from workflow_lib._read.matrix import read_matrix

COUNTS = np.arange(1, 13).reshape(3, 4)
BINARY = b"\x89HDF"


@pytest.fixture
def fetched(tmp_path):
    def paths(pattern, samples, files=None):
        write_series(tmp_path / "served", "GSE9", samples, files)
        folders = {"geo_dir": tmp_path / "geo", "url_dir": tmp_path / "url"}
        with loopback.serve(tmp_path / "served") as server:
            source = {"geo": "GSE9", "samples": pattern}
            found = fetch_source(source, base_url=server.url, checksums={}, retries=0, **folders)
        assert len(server.requests) == len(found)
        return [Path(file["path"]) for file in found]

    return paths


def table(*header):
    rows = ["\t".join(header), "\t".join(["A", *"1" * (len(header) - 1)]), ""]
    return gzip.compress("\n".join(rows).encode())


def shapes(sheet):
    return [(len(data.obs), len(data.genes)) for data in map(read_matrix, sheet["matrix"])]


@pytest.mark.parametrize("pattern", ["*matrix.mtx.gz", "*"])
def test_triplets_become_a_sheet_and_other_libraries_a_note(fetched, pattern):
    first = triplet("GSM1_P1_", COUNTS) | {"GSM1_P1_image.txt.gz": table("a")}
    paths = fetched(
        pattern,
        {
            "GSM1": ("P1, pre", ["Patient: 001", "time: 10:30", "drug: A", "drug: B"], first),
            "GSM2": ("P1 TCR", ["chain: beta"], {"GSM2_contig_annotations.csv.gz": table("a")}),
            "GSM3": (
                "P2",
                ["patient: 1.10", "cells: CD45+", "fresh"],
                triplet("GSM3_P2_", COUNTS[:2]),
            ),
        },
    )
    sheet = study_sheet(paths)
    assert len(paths) == 7
    assert sheet.drop(columns="matrix").to_dict("list") == {
        "sample": ["GSM1", "GSM3"],
        "title": ["P1, pre", "P2"],
        "Patient": ["001", "1.10"],
        "time": ["10:30", ""],
        "drug": ["A; B", ""],
        "geo_cells": ["", "CD45+"],
        "characteristics": ["", "fresh"],
    }
    assert shapes(sheet) == [(3, 4), (2, 4)]
    assert lists_of(Path(sheet["matrix"][1]), paths) == paths[5:]
    [note] = sheet.attrs["notes"]
    assert "'GSM2 (P1 TCR)'" in note


def test_formats_may_be_mixed(fetched):
    files = {
        "GSM0": {"GSM0.tsv.gz": table("gene", "a")},
        "GSM1": {"GSM1.h5": BINARY},
        "GSM2": {"GSM2.h5ad.gz": gzip.compress(BINARY)},
    }
    sheet = study_sheet(fetched("*", {name: (name, [], own) for name, own in files.items()}))
    assert [Path(path).name for path in sheet["matrix"]] == [min(own) for own in files.values()]
    assert sheet.attrs["notes"] == []


def test_only_the_matching_triplet_of_a_sample_is_fetched(fetched):
    both = {"GSM1": ("a", [], triplet("GSM1_all_", COUNTS) | triplet("GSM1_kept_", COUNTS[:1]))}
    paths = fetched("*kept_matrix*", both)
    assert len(paths) == 4
    assert shapes(study_sheet(paths)) == [(1, 4)]


def test_each_triplet_of_a_sample_is_a_sample(fetched):
    runs = triplet("GSM1_run1_", COUNTS) | triplet("GSM1_run2_", COUNTS[:1])
    samples = {"GSM1": ("a", ["day: 1"], runs), "GSM2": ("b", ["day: 2"], triplet("GSM2_", COUNTS))}
    paths = fetched("*matrix.mtx.gz", samples)
    sheet = study_sheet(paths)
    assert list(sheet["sample"]) == ["GSM1_run1", "GSM1_run2", "GSM2"]
    assert list(sheet["geo_accession"]) == ["GSM1", "GSM1", "GSM2"]
    assert list(sheet["day"]) == ["1", "1", "2"]
    assert shapes(sheet) == [(3, 4), (1, 4), (3, 4)]
    assert lists_of(Path(sheet["matrix"][1]), paths) == paths[5:7]
    assert "unit: geo_accession" in sheet.attrs["notes"][0]


def test_two_tables_of_a_sample_are_refused(fetched):
    tables = {f"GSM1_{name}.tsv.gz": table("gene", "a") for name in ("all", "kept")}
    with pytest.raises(InputError, match="matches 2 files of sample GSM1"):
        fetched("*.tsv.gz", {"GSM1": ("a", [], tables)})


TRANSCRIPTOME = np.ones((2, 300), int)
NOT_GENES = {
    "antibodies": {"genes": ["CD3", "CD4", "CD14", "CD19"], "kind": "Antibody Capture"},
    "hashtags": {"genes": list("ABCD"), "kind": "Multiplexing Capture"},
    "CITE-seq-Count": {
        "genes": [*(f"CD{n}-CTCATTGTAACTCCT" for n in "348"), "unmapped"],
        "kind": "",
    },
    "named like genes": {"genes": ["CD3", "CD4", "CD14", "CD19"], "kind": ""},
}


@pytest.mark.parametrize("features", NOT_GENES.values(), ids=NOT_GENES)
@pytest.mark.parametrize("owner", ["GSM1", "GSM2", "GSE9"])
def test_a_matrix_without_genes_is_never_downloaded(fetched, features, owner):
    files = {"GSM1": {}, "GSM2": {}, "GSE9": {}}
    of_genes = "GSE9" if owner == "GSE9" else "GSM1"
    files[of_genes] |= triplet(f"{of_genes}_a_", TRANSCRIPTOME)
    files[owner] |= triplet(f"{owner}_b_", COUNTS, **features)
    samples = {name: (name, [], files[name]) for name in ("GSM1", "GSM2")}
    paths = fetched("*matrix.mtx.gz", samples, files["GSE9"])
    assert [path.name for path in paths if "_b_" in path.name] == [f"{owner}_b_features.tsv.gz"]
    sheet = study_sheet(paths)
    assert shapes(sheet) == [(2, 300)]
    [warning] = sheet.attrs["warnings"]
    assert f"{owner}_b_features" in warning


@pytest.mark.parametrize("name", ["antibodies", "CITE-seq-Count"])
def test_a_pattern_that_matches_no_genes_is_refused(fetched, name):
    with pytest.raises(InputError, match=r"have no genes: 'GSM1_matrix"):
        fetched("*.mtx.gz", {"GSM1": ("a", [], triplet("GSM1_", COUNTS, **NOT_GENES[name]))})


def test_protein_and_peak_libraries_are_left_out_by_their_description(fetched):
    peaks = triplet("GSM3_", COUNTS)
    peaks["GSM3_peaks.bed.gz"] = peaks.pop("GSM3_features.tsv.gz")
    protein = ("ADT", ["!Sample_molecule_ch1 = protein"], {"GSM2.h5": BINARY})
    samples = {"GSM1": ("a", [], {"GSM1.h5": BINARY}), "GSM2": protein, "GSM3": ("ATAC", [], peaks)}
    sheet = study_sheet(fetched("*", samples))
    assert list(sheet["sample"]) == ["GSM1"]
    assert "'GSM2 (ADT)', 'GSM3 (ATAC)'" in sheet.attrs["notes"][0]
    # Some series attach their only matrices, with genes and antibodies, to the protein library.
    assert list(study_sheet(fetched("GSM2*", samples))["sample"]) == ["GSM2"]


@pytest.mark.parametrize(
    ("line", "file", "is_visium"),
    [
        ("tissue: colon", "GSM1_C1_tissue_positions_list.csv.gz", True),
        ("technology: 10x Visium", "GSM1_C1.jpg", True),
        ("!Sample_data_processing = Space Ranger 1.3", "GSM1_C1.jpg", True),
        ("!Sample_data_processing = Cell Ranger for cells, Space Ranger for spots", "a.jpg", False),
        ("tissue: colon", "GSM1_C1.jpg", False),
    ],
)
def test_visium_sections_get_a_warning(fetched, line, file, is_visium):
    files = triplet("GSM1_C1.", COUNTS) | {file: table("a")}
    sheet = study_sheet(fetched("*matrix.mtx.gz", {"GSM1": ("C1", [line], files)}))
    assert ["Visium sections" in text for text in sheet.attrs["warnings"]] == [True] * is_visium


def test_visium_sections_of_the_series_itself_get_a_warning(fetched):
    files = triplet("GSE9_L1_", COUNTS) | triplet("GSE9_L10_", COUNTS)
    files["GSE9_L10_scalefactors_json.json.gz"] = table("a")
    [warning] = study_sheet(fetched("*.mtx.gz", {"GSM1": ("a", [], {})}, files)).attrs["warnings"]
    assert warning.startswith("1 of the 2 matrices seem to be Visium sections: 'GSE9_L10_matrix")


def test_filtered_matrix_is_preferred_to_the_raw_one(fetched):
    files = triplet("GSM1_raw_", COUNTS) | triplet("GSM1_filtered_", COUNTS[:1])
    assert shapes(study_sheet(fetched("*", {"GSM1": ("a", [], files)}))) == [(1, 4)]


def test_features_that_the_series_keeps_for_all_samples_are_found(fetched):
    files = {name: triplet(f"{name}_", COUNTS) for name in ("GSM1", "GSM2")}
    features = [own.pop(f"{name}_features.tsv.gz") for name, own in files.items()]
    samples = {name: (name, [], own) for name, own in files.items()}
    paths = fetched("*.mtx.gz", samples, {"GSE9_features.tsv.gz": features[0]})
    assert shapes(study_sheet(paths)) == [(3, 4)] * 2


def test_matrix_without_its_lists_is_refused(fetched):
    with pytest.raises(InputError, match=r"GSM1 has GSM1\.mtx, but no list of genes"):
        fetched("*", {"GSM1": ("a", [], {"GSM1.mtx": b"1"})})


def test_triplets_of_the_series_get_the_columns_of_the_sample_that_they_name(fetched):
    titles = ["P1", "P1 relapse", "P10", "twin", "twin", "other"]
    samples = {f"GSM{at}": (title, [f"n: {at}"], {}) for at, title in enumerate(titles, 1)}
    files = {}
    for name in ["p1", "P1-relapse", "P10_a", "P10_b", "twin", "GSM6", "P1_P10"]:
        files |= triplet(f"GSE9_{name}_", COUNTS)
    sheet = study_sheet(fetched("*.mtx.gz", samples, files))
    assert list(sheet["sample"]) == ["GSM1", "GSM2", "P10_a", "P10_b", "twin", "GSM6", "P1_P10"]
    assert list(sheet["n"]) == ["1", "2", "3", "3", "", "6", ""]
    assert shapes(sheet) == [(3, 4)] * 7
    note = sheet.attrs["notes"][0]
    assert "characteristics (2)" in note
    assert "This is usual" in note
    example = yaml.safe_load(note.split("`")[1])["derive"]
    derived = derive_columns(sheet, example, where="example")
    assert list(derived["group"]) == ["B", "B", "B", "B", "A", "B", "B"]


def test_merged_triplet_is_named_after_its_series_and_the_bundle_is_never_fetched(fetched):
    paths = fetched("*", {"GSM1": ("a", [], {})}, triplet("GSE9_", COUNTS))
    assert list(study_sheet(paths)["sample"]) == ["GSE9"]
    assert len(paths) == 4


@pytest.mark.parametrize(
    ("header", "is_study"),
    [
        (["gene", "reads({})", "length", "coverage", "RPKM"], False),
        (["gene", "{}_reads", "{}_length", "{}_coverage", "{}_RPKM"], False),
        (["gene", "a", "b", "c", "d"], False),
        (["A{}", "1", "2{}", "3", "4.5"], False),
        (["gene", "cell{}"], False),
        (["", *(f"{{}}_{cell}" for cell in "abcde")], True),
        (["", *(f"A{well}" for well in range(96))], True),
    ],
    ids=["measures", "own measures", "same names", "no header", "one column", "few cells", "plate"],
)
def test_tables_are_told_from_files_of_one_cell(fetched, header, is_study):
    samples = {
        f"GSM{at}": ("a", [], {f"GSM{at}.txt.gz": table(*(name.format(at) for name in header))})
        for at in (1, 2)
    }
    assert (study_sheet(fetched("*.txt.gz", samples)) is not None) == is_study


def test_pattern_without_a_match_lists_the_files(fetched):
    with pytest.raises(InputError, match=r"no matrix of GSE9, which has 'GSM1_barcodes"):
        fetched("*barcodes*", {"GSM1": ("a", [], triplet("GSM1_", COUNTS))})
