"""`scentropy score` on a study."""

import json
import logging
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.geo_series import triplet
from tests.own_data import study
from tests.studies import f_score, ovarian, write_sample
from workflow_lib._cli.main import main


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(logging.getLogger("workflow_lib"), "handlers", [])
    if "mixed_formats" not in request.node.name:  # drawing is most of a small run
        monkeypatch.setattr("workflow_lib._study.pictures.draw_picture", lambda *arguments: None)


def score(*arguments, fails=False):
    assert main(["score", "--out", "out", *arguments]) == fails


def table(name):
    return pd.read_csv(f"out/{name}.tsv", sep="\t", dtype={"sample": str})


def small_study():
    counts = study()[0].T
    for at, name in enumerate(["a.csv", "b.h5ad", "c"]):
        part = counts.iloc[20 * at : 20 * at + 20]
        write_sample(Path("data", name), part.set_axis(counts.index[:20]))
    Path("data/sheet.tsv").write_text(
        "sample\tmatrix\tarm\n001\ta.csv\tx\n../<b>\tb.h5ad\ty\n=1+1\tc\ty\n"
    )
    return counts


def test_mixed_formats_give_the_entropies_of_one_matrix():
    small_study().T.to_csv("whole.csv")
    score("whole.csv")
    whole = table("cells")
    score("--samples", "data/sheet.tsv")
    cells, samples = table("cells"), table("samples")
    pd.testing.assert_series_equal(cells["scentropy"], whole["scentropy"])
    assert list(cells) == [*whole, "sample", "arm", "barcode"]
    assert cells["barcode"].tolist() == whole["cell"][:20].tolist() * 3
    assert cells["cell"].is_unique
    assert samples[["sample", "arm"]].to_numpy().tolist() == [
        ["001", "x"],
        ["../<b>", "y"],
        ["'=1+1", "y"],
    ]
    medians = whole["scentropy"].groupby(whole.index // 20).median()
    assert samples["scentropy_median"].tolist() == pytest.approx(medians.tolist(), rel=1e-5)
    assert "../&lt;b&gt;" in Path("out/report.html").read_text(encoding="utf-8")


def test_bad_samples_are_named_and_the_good_one_is_not_read_again(capsys):
    small_study()
    shutil.move("data/c", "away")
    shutil.move("data/a.csv", "away.csv")
    Path("data/a.csv").write_text("gene,x,y\nA,1,2\nB,3,oops\nC,5,6\n")
    score("--samples", "data/sheet.tsv", fails=True)
    message = capsys.readouterr().err.partition("Error: ")[2]
    assert all(text in message for text in ("2 of 3", "Sample '001'", "oops", "Sample '=1+1'")), (
        message
    )
    assert not Path("out/cells.tsv").exists()
    shutil.move("away", "data/c")
    shutil.move("away.csv", "data/a.csv")
    score("--samples", "data/sheet.tsv")
    assert capsys.readouterr().err.count("Reading sample") == 2
    assert len(table("cells")) == 60


def test_a_sample_of_hashtags_is_left_out_rather_than_filtered_to_nothing(capsys):
    counts = small_study()
    write_sample(
        Path("data/tags.csv"), counts.iloc[:20, :3].set_axis(["HTO1", "HTO2", "HTO3"], axis=1)
    )
    with Path("data/sheet.tsv").open("a") as sheet:
        sheet.write("tags\ttags.csv\ty\n")
    score("--samples", "data/sheet.tsv", "--min-genes", "10")
    assert len(table("samples")) == 3
    assert "'tags'" in capsys.readouterr().err.partition("Warning: ")[2]


def test_the_filter_lists_each_cell_under_its_sample():
    detected = (small_study() > 0).sum(axis=1).to_numpy()
    least = int(sorted(detected)[10])
    score("--samples", "data/sheet.tsv", "--min-genes", str(least))
    by_sample = (detected < least).reshape(3, 20).sum(axis=1)
    assert table("samples")["dropped"].tolist() == by_sample.tolist()
    assert table("samples")["cells"].tolist() == (20 - by_sample).tolist()
    assert table("filtered")["sample"].eq("001").sum() == by_sample[0]


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("sample\tfile\na\ta.csv\n", "no column `matrix`"),
        ("sample\tmatrix\na\ta.csv\na\tb.h5ad\n", "repeated sample names"),
        ("sample\tmatrix\na\ta.csv\nb\t./a.csv\n", "the same matrix"),
        ("sample\tmatrix\tarm\na\t\tx\n", "`matrix` is empty"),
    ],
)
def test_a_faulty_sheet_is_explained(sheet, message, capsys):
    small_study()
    Path("data/sheet.tsv").write_text(sheet)
    score("--samples", "data/sheet.tsv", fails=True)
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("removed", "verdicts"),
    [
        (("P14", "non-malignant"), ["aneuploid cells found"] * 2),
        (("P11", "malignant"), ["none found", "aneuploid cells found"]),
    ],
)
def test_each_ovarian_patient_gets_its_own_verdict(removed, verdicts):
    counts, cells = ovarian()
    cells = cells[(cells["patient"] != removed[0]) | (cells["label"] != removed[1])]
    write_sample(Path("merged.h5ad"), counts.loc[cells.index])
    cells.to_csv("cells.csv")
    score("merged.h5ad", "--cells", "cells.csv", "--sample-key", "patient", "--method", "cnv")
    assert table("samples").set_index("sample").loc[["P11", "P14"], "verdict"].tolist() == verdicts
    assert next(iter(json.loads(Path("out/summary.json").read_text()))) == "cnv"
    for _, own in table("cells").groupby("sample"):
        called, malignant = own["cnv_call"] == "aneuploid", own["label"] == "malignant"
        assert f_score(called, malignant) >= 0.95 if malignant.any() else called.mean() <= 0.01


@pytest.mark.parametrize("flags", [[], ["--samples"]])
@pytest.mark.parametrize(("kind", "name"), [("tar", "GSE1_RAW.tar"), ("xztar", "study.txz")])
def test_a_raw_tar_of_triplets_is_a_study(flags, kind, name):
    counts = study()[0].T.to_numpy()
    Path("raw").mkdir()
    files = triplet("GSM1_a_", counts[:25]) | triplet("GSM2_b_", counts[25:])
    for file, contents in files.items():
        Path("raw", file).write_bytes(contents)
    score(*flags, shutil.move(shutil.make_archive("packed", kind, "raw"), name))
    assert table("samples").set_index("sample")["cells"].to_dict() == {"GSM1_a": 25, "GSM2_b": 35}
