"""Today's code against what commit eaff314 wrote, through public names and the command alone."""

import gzip
import json
import subprocess
import sys
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import workflow_lib as wl
from tests.released.test_release import CLOSE, assert_holds, summary_in

HERE = Path(__file__).parent
COPIED = ("input", "cnv")
COMMANDS = json.loads((HERE / "commands.json").read_bytes())


@pytest.fixture
def scored(tmp_path):
    path = tmp_path / "scored.h5ad"
    path.write_bytes(gzip.decompress((HERE / "sheet/scored.h5ad.gz").read_bytes()))
    return path


def table(folder, name="cells"):
    return pd.read_csv(folder / f"{name}.tsv", sep="\t")


def assert_has_the_columns(folder, stored):
    for name, columns in json.loads((stored / "columns.json").read_bytes()).items():
        assert (folder / name).exists(), name
        if columns:
            assert set(columns) <= set(pd.read_csv(folder / name, sep="\t")), name


@pytest.mark.parametrize("name", ["cnv", "sheet"])
def test_the_flags_of_copy_number_give_the_stored_files_and_calls(name, command, folder):
    """The method has been corrected since, so the numbers may differ and a doubt may be settled."""
    assert command(["score", *COMMANDS[name].split(), "--out", "out"]) == 0
    assert_has_the_columns(folder / "out", HERE / name)
    assert_holds(summary_in(folder / "out"), summary_in(HERE / name), values=False)
    found, stored = table(folder / "out"), table(HERE / name)
    assert found["cell"].tolist() == stored["cell"].tolist()
    assert (found["cnv_call"] == "aneuploid").equals(stored["cnv_call"] == "aneuploid")
    if name == "sheet":
        pd.testing.assert_frame_equal(
            table(folder / "out", "filtered"), table(HERE / name, "filtered")
        )
        kept = ["sample", "cells", "dropped", "verdict", "patient", "treatment"]
        assert table(folder / "out", "samples")[kept].equals(table(HERE / name, "samples")[kept])


def test_the_flags_of_a_merged_study_give_the_stored_results(command, folder):
    flags = COMMANDS["merged"].replace("--explore", "")  # tests/study covers this slow one
    assert command(["score", *flags.split(), "--out", "out"]) == 0
    for name in ("cells", "samples"):
        stored = table(HERE / "merged", name)
        pd.testing.assert_frame_equal(table(folder / "out", name)[stored.columns], stored, **CLOSE)


def test_a_saved_cnv_reference_gives_its_cells_their_results(command, folder):
    flags = "input/a_before.tsv.gz --saved-reference cnv/reference.json --out out"
    assert command(["score", *flags.split()]) == 0
    stored = table(HERE / "cnv")
    pd.testing.assert_frame_equal(table(folder / "out")[stored.columns], stored, **CLOSE)


def test_a_saved_cnv_reference_calls_another_sample():
    counts = pd.read_csv(HERE / "input/b_after.tsv.gz", sep="\t", index_col=0).T[1:]
    logged = np.log2(1 + 1e4 * counts.div(counts.sum(axis=1), axis=0))
    result = wl.load_reference(HERE / "cnv/reference.json").score(logged)
    assert (result.cnv_call == "aneuploid").tolist() == [False] * 23 + [True] * 16


def test_a_studys_h5ad_is_plotted(scored):
    adata, axes = anndata.read_h5ad(scored), Figure().subplots(1, 3)
    wl.pl.entropy(adata, ax=axes[0])
    wl.pl.entropy_by_group(adata, "treatment", ax=axes[1])
    wl.pl.copy_number(adata, ax=axes[2])
    assert all(ax.has_data() for ax in axes)


def test_a_studys_h5ad_is_scored_again(command, folder, scored):
    assert (
        command(["score", str(scored), "--method", "cnv", "--sample-key", "sample", "--out", "out"])
        == 0
    )
    found, stored = table(folder / "out"), table(HERE / "sheet")
    assert (found["cnv_call"] == "aneuploid").equals(stored["cnv_call"] == "aneuploid")
    assert not [name for name in found if name.endswith("-1")]


@pytest.mark.workflow
def test_the_configuration_can_still_make_every_file(command, folder):
    stored = json.loads((HERE / "workflow/columns.json").read_bytes())
    # These two figures are drawn only if the data has samples or a map, so no rule declares them.
    names = [name for name in stored if Path(name).stem not in ("samples", "embedding")]
    call = f"from {command.__module__} import {command.__name__} as main; exit(main())"
    arguments = ["run", "--configfile", HERE / "config.yaml", "--cores", "2", "--dry-run"]
    targets = [f"results/studies/{name}" for name in names]
    done = subprocess.run(
        [sys.executable, "-c", call, *arguments, *targets], capture_output=True, text=True
    )
    assert done.returncode == 0, (done.stdout + done.stderr)[-3000:]
