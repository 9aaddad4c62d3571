import gzip
from pathlib import Path

import numpy as np
import pytest

from tests import loopback
from tests.geo_series import triplet, write_series
from workflow_lib._base.errors import InputError
from workflow_lib._fetch.sources import fetch_source
from workflow_lib._fetch.studies import sample_files, study_sheet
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
        return [file.path for file in found]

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
    assert sample_files(Path(sheet["matrix"][1]), paths) == paths[4:]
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
    with pytest.raises(InputError, match="matches 2 files of sample GSM1"):
        fetched("*.mtx.gz", both)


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
    with pytest.raises(InputError, match=r"GSM1 has GSM1\.mtx, but no list of barcodes"):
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
    assert "name no one sample (2)" in sheet.attrs["notes"][0]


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
