import errno
import json
import logging
import subprocess
import sys
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest

import workflow_lib as wl
from tests import real_data
from tests.own_data import logged, study, write_study
from workflow_lib._cli.main import main


@pytest.fixture(autouse=True)
def in_a_study(tmp_path, monkeypatch):
    monkeypatch.chdir(write_study(tmp_path / "my study"))
    monkeypatch.setattr(logging.getLogger("workflow_lib"), "handlers", [])


def score(*arguments, matrix="expression.csv.gz", out="out"):
    assert main(["score", str(matrix), "--out", out, *map(str, arguments)]) == 0
    return pd.read_csv(f"{out}/cells.tsv", sep="\t")


def summary():
    return json.loads(Path("out/summary.json").read_text())


@pytest.mark.parametrize("method", ["paper", "robust"])
def test_gives_the_librarys_result(method, capsys):
    cells, expected = score("--method", method), wl.scegmm(logged(study()[0]), method=method)
    assert list(cells)[:5] == ["cell", "scentropy", "score", "class", "probability"]
    np.testing.assert_allclose(cells["score"], expected.score, rtol=1e-8)
    assert cells["class"].tolist() == [["low", "high"][label] for label in expected.labels]
    assert summary()["warnings"] == expected.warnings
    assert Path("out/entropy.png").read_bytes().startswith(b"\x89PNG")
    notes, answer = capsys.readouterr().err.split("\n\n")
    assert "scale was taken to be counts" in notes
    assert "cannot tell whether any cell is malignant" in answer.splitlines()[0]


def test_the_cell_table_gives_the_reference_and_the_orientation():
    counts, table = study()
    counts.T.to_csv("turned.csv")
    cells = score("--cells", "cells.csv", "--reference", "Label=NORMAL", matrix="turned.csv")
    X = logged(counts).astype(float)
    expected = wl.scentropy(X, X[table["label"] == "normal"].mean())
    np.testing.assert_allclose(cells["scentropy"], expected, rtol=1e-8)


def test_new_cells_are_scored_against_an_earlier_run():
    first = score("--components", "3")
    new = study()[0].T.iloc[:5, ::-1]
    anndata.AnnData(new * 0.0, layers={"counts": new.to_numpy()}).write_h5ad("new.h5ad")
    flags = ["--layer", "counts", "--saved-reference", "out/reference.json"]
    pd.testing.assert_frame_equal(score(*flags, matrix="new.h5ad", out="new"), first[:5])


def test_warns_of_an_inverted_tumour(capsys):
    score("--quiet", matrix=real_data.path("data/breast/expression.tsv.gz"))
    assert capsys.readouterr().err.startswith("Warning: The classes may have the opposite")
    assert "orientation" in summary()["warnings"][0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.csv", "absent.csv"),
        ("expression.csv.gz --scale log", "raw counts"),
        ("expression.csv.gz --reference label=normal", "Add a cell table"),
        ("expression.csv.gz --cells cells.csv --reference label=nromal", "Did you mean 'normal'"),
        ("expression.csv.gz --method robust --reference label=normal", "finds its own"),
        ("expression.csv.gz --saved-reference cells.csv", "not a whole saved reference"),
        ("expression.csv.gz --seed -1", "seed"),
        ("expression.csv.gz --components 1", "2 or more, or 'bic'"),
        ("expression.csv.gz --reference label", "COLUMN=VALUE"),
        ("cells.csv", "cells.csv"),
        ("expression.csv.gz --method cnv", "expression.csv.gz: "),
        ("expression.csv.gz --genome genes.gtf", "Add --method cnv"),
        ("expression.csv.gz --split day", "--order"),
        ("expression.csv.gz --unit day", "--order"),
        ("expression.csv.gz --cnv-matrix", "Add --method cnv"),
        ("expression.csv.gz --cells cells.csv --order day --unit lable", "--unit: the cells have"),
        ("expression.csv.gz --cells cells.csv --cell-type lable", "--cell-type: the cells have"),
        ("expression.csv.gz --cells cells.csv --order day --split cnv_call", "the method 'cnv'"),
        ("expression.csv.gz --cells cells.csv --sample-key cell", "does not name samples"),
        ("expression.csv.gz --cells cells.csv --order dya", "Did you mean 'day'"),
        ("--samples cells.csv", "A sample sheet has a row for each sample"),
    ],
)
def test_a_mistake_gets_a_message_and_leaves_nothing(arguments, message, capsys):
    assert main(["score", *arguments.split(), "--out", "out"]) == 1
    assert message in capsys.readouterr().err.partition("Error: ")[2]
    assert not Path("out").exists()


def test_a_users_own_table_is_never_replaced(capsys):
    Path("cells.tsv").write_text("mine")
    assert main(["score", "expression.csv.gz", "--out", "."]) == 1
    assert "cells.tsv is not from an earlier run" in capsys.readouterr().err
    assert Path("cells.tsv").read_text() == "mine"


def test_a_failed_run_keeps_the_earlier_results_whole(monkeypatch, capsys):
    def fill_the_disk(*arguments, **options):
        raise OSError(errno.ENOSPC, "No space left on device")

    score()
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", fill_the_disk)
    assert main(["score", "expression.csv.gz", "--out", "out", "--method", "robust"]) == 1
    assert "entropy.png: No space left" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


def test_init_keeps_an_existing_configuration(capsys):
    Path("config.yaml").write_text("mine")
    assert main(["init", "."]) == 1
    assert "already exists" in capsys.readouterr().err
    assert Path("config.yaml").read_text() == "mine"


@pytest.mark.parametrize("command", [[], ["score"], ["run"], ["init"]])
def test_help_imports_nothing_heavy(command):
    script = "from workflow_lib._cli.main import main; main()"
    arguments = [sys.executable, "-X", "importtime", "-c", script, *command, "--help"]
    run = subprocess.run(arguments, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert run.stdout.startswith("usage: scentropy")
    assert "argparse" in imported
    assert not imported & {"numpy", "pandas", "snakemake", "matplotlib", "yaml"}


def test_a_later_run_removes_only_the_earlier_runs_files():
    score("--cells", "cells.csv", "--order", "day=14,0", "--h5ad")
    assert pd.read_csv("out/by_group.tsv", sep="\t")["group"].tolist() == [14, 0]
    Path("out/markers.tsv").write_text("mine")
    score()
    assert not [*Path("out").glob("by_group*"), *Path("out").glob("*.h5ad")]
    assert Path("out/markers.tsv").read_text() == "mine"


def test_with_an_order_the_last_lines_give_the_trend_and_no_advice_on_tumours(capsys):
    score("--cells", "cells.csv", "--order", "day", "--reference", "day=0")
    answer = capsys.readouterr().err.partition("\n\n")[2]
    assert answer.startswith("Compared with the group")
    assert "tumour" not in answer


def test_max_rounds_caps_rcsa():
    score("--max-rounds", "1")
    assert summary()["convergence"]["iterations"] == summary()["settings"]["max_rounds"] == 1


def test_an_inputs_annotation_and_map_reach_every_output():
    counts, table = study()
    obs = table.assign(**{"class": "mine", "cell type": "=<b>$x$"})
    var = pd.DataFrame({"kind": "coding"}, index=counts.index)
    points = np.random.default_rng(0).normal(size=(60, 2))
    values = counts.T.to_numpy("float32") * (np.arange(60) != 7)[:, None]
    anndata.AnnData(values, obs, var, obsm={"X_umap": points}).write_h5ad("in.h5ad")
    cells, kept = score("--h5ad", matrix="in.h5ad"), np.arange(60) != 7
    assert list(cells)[6:] == ["label", "day", "class-1", "cell type"]
    assert pd.read_csv("out/filtered.tsv", sep="\t")["cell"].tolist() == ["cell_7"]
    np.testing.assert_allclose(
        pd.read_csv("out/embedding.tsv", sep="\t")["x"], points[kept, 0], 1e-5
    )
    scored = anndata.read_h5ad("out/scored.h5ad")
    np.testing.assert_array_equal(scored.obsm["X_umap"], points[kept])
    assert (scored.var["kind"].iloc[0], scored.obs["class"].iloc[0]) == ("coding", "mine")
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert page.count('<img src="data:image/png') == 2
    assert page.index("cannot tell whether") < page.index("Warnings") < page.index("<img")
