"""Today's code against what commit f4e742e wrote, through public names alone."""

import json
import subprocess
import sys
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest
import yaml
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import workflow_lib as wl

HERE = Path(__file__).parent
COPIED = ("input", "paper")
COMMANDS = json.loads((HERE / "commands.json").read_bytes())
LIBRARY = json.loads((HERE / "library.json").read_bytes())
BINNING = {"bin_width": 0.02, "base": 2}
CLOSE = {"rtol": 1e-5, "atol": 1e-6}
# Wording may improve, versions and paths vary, and the files' format may gain a version.
FREE_TO_CHANGE = {"versions", "warnings", "notes", "path", "format_version"}


@pytest.fixture
def adata():
    return anndata.read_h5ad(HERE / "input/counts.h5ad")


@pytest.fixture
def logged(adata):
    counts = adata.to_df("counts").astype(float)
    return np.log2(1 + 1e4 * counts.div(counts.sum(axis=1), axis=0))


def cells_in(folder):
    return pd.read_csv(folder / "cells.tsv", sep="\t")


def summary_in(folder):
    return json.loads((folder / "summary.json").read_bytes())


def assert_same_cells(found, stored):
    """New columns may follow the stored ones."""
    pd.testing.assert_frame_equal(found.iloc[:, : stored.shape[1]], stored, **CLOSE)


def assert_holds(found, stored, *, values=True):
    """Every stored key is still there, with its value. New keys may join them."""
    if isinstance(stored, dict):
        assert stored.keys() <= found.keys()
        for key in stored.keys() - FREE_TO_CHANGE:
            assert_holds(found[key], stored[key], values=values)
    elif isinstance(stored, list):
        for one, other in zip(found, stored, strict=True):
            assert_holds(one, other, values=values)
    elif values and isinstance(stored, float):
        assert_allclose(found, stored, **CLOSE)
    elif values:
        assert found == stored


def assert_scored_as(result, stored):
    assert_allclose(result.entropy, stored["scentropy"], **CLOSE)
    assert_allclose(result.score, stored["score"], **CLOSE)
    assert_allclose(result.probability, stored["probability"], **CLOSE)
    assert np.take(result.classes, result.labels).tolist() == stored["class"].tolist()


def assert_annotated_as(adata, stored):
    names = {"scentropy": "scentropy", "scegmm_score": "score", "scegmm_probability": "probability"}
    assert_allclose(adata.obs[list(names)], stored[list(names.values())], **CLOSE)
    assert adata.obs["scegmm_class"].tolist() == stored["class"].tolist()


def test_the_public_names_remain():
    functions = {"scentropy", "rcsa", "scegmm", "save_reference", "load_reference"}
    assert functions | {"InputError", "tl", "pl"} <= set(wl.__all__)
    with pytest.raises(wl.InputError):
        wl.load_reference(path=HERE / "library.json")


def test_scentropy(logged):
    found = wl.scentropy(X=logged, reference=logged.mean(), **BINNING)
    assert_allclose(found, LIBRARY["scentropy"], **CLOSE)


def test_rcsa(logged):
    stopping = {"stop_rule": "weights", "tolerance": 1e-5, "max_rounds": 3}
    found = wl.rcsa(X=logged, components=3, seed=1, **BINNING, **stopping)
    fields = {name: np.asarray(getattr(found, name)).tolist() for name in LIBRARY["rcsa"]}
    assert_holds(fields, LIBRARY["rcsa"])


def test_scegmm(logged):
    options = {"components": "bic", "method": "paper", "seed": 1, **BINNING}
    found = wl.scegmm(X=logged, reference=logged.mean(), **options)
    fields = {name: np.asarray(getattr(found, name)).tolist() for name in LIBRARY["scegmm"]}
    assert_holds(fields, LIBRARY["scegmm"])
    assert isinstance(found.warnings, list)


@pytest.mark.parametrize("method", ["paper", "robust"])
def test_a_stored_reference_gives_the_stored_scores(method, logged):
    saved = wl.load_reference(HERE / method / "reference.json")
    stored = json.loads((HERE / method / "reference.json").read_bytes())
    assert (saved.scale, list(saved.genes)) == ("counts", list(logged.columns))
    assert saved.reference.tolist() == stored["reference"]["profile"]
    assert_scored_as(saved.score(X=logged), cells_in(HERE / method))
    assert_scored_as(saved.score(logged.to_numpy(), genes=logged.columns), cells_in(HERE / method))


def test_a_reference_is_found_saved_and_loaded(logged, tmp_path):
    result = wl.scegmm(logged, method="robust", seed=2)
    wl.save_reference(result=result, path=tmp_path / "r.json", genes=logged.columns, scale="counts")
    assert_scored_as(result, cells_in(HERE / "robust"))
    assert_scored_as(
        wl.load_reference(tmp_path / "r.json").score(logged), cells_in(HERE / "robust")
    )


def test_the_tool_takes_a_profile(adata, logged):
    options = {"components": "bic", "method": "paper", "seed": 1, **BINNING}
    adata.X = logged.to_numpy()
    assert wl.tl.scegmm(adata=adata, reference=logged.mean(), **options) is None
    assert_allclose(adata.obs["scentropy"], LIBRARY["scegmm"]["entropy"], **CLOSE)
    assert_allclose(adata.var["scegmm_reference"], LIBRARY["scegmm"]["reference"], **CLOSE)
    assert options.items() <= adata.uns["scegmm"]["params"].items()


def test_the_tool_takes_a_group_of_cells(adata, tmp_path):
    group = {"reference_key": "label", "reference_values": "normal", "components": 3}
    saved = tmp_path / "reference.json"
    copy = wl.tl.scegmm(
        adata, layer="counts", scale="counts", save_reference=saved, copy=True, **group
    )
    assert_annotated_as(copy, cells_in(HERE / "group"))
    assert "scentropy" not in adata.obs
    wl.tl.scegmm(adata, "counts", scale="counts", reference=wl.load_reference(saved))
    assert_annotated_as(adata, cells_in(HERE / "group"))


def test_a_stored_h5ad_is_plotted():
    scored = anndata.read_h5ad(HERE / "workflow/scored.h5ad")
    left, right = Figure().subplots(1, 2)
    assert wl.pl.entropy(adata=scored, ax=left) is left
    assert left.has_data() and left.get_title() == "SIMULATED DATA"
    options = {"groupby": "day", "order": ["14", "0"], "split": "kind"}
    assert wl.pl.entropy_by_group(adata=scored, ax=right, **options) is right
    assert [label.get_text().split()[0] for label in right.get_xticklabels()] == ["14", "0"]


def test_a_stored_h5ad_is_scored_again(command, folder):
    flags = "--out out --saved-reference paper/reference.json"
    assert command(["score", str(HERE / "workflow/scored.h5ad"), *flags.split()]) == 0
    assert_same_cells(cells_in(folder / "out"), cells_in(HERE / "paper"))


@pytest.mark.parametrize("name", [name for name in COMMANDS if name != "paper"])
def test_every_flag_gives_the_stored_cells(name, command, folder):
    assert command(["score", *COMMANDS[name].split(), "--out", "out"]) == 0
    assert_same_cells(cells_in(folder / "out"), cells_in(HERE / name))
    if (HERE / name / "summary.json").exists():
        assert_holds(summary_in(folder / "out"), summary_in(HERE / name))


def test_the_defaults_give_the_stored_classes_and_files(command, folder):
    # On so few cells RCSA never settles, and its 100 rounds magnify any change of rounding.
    assert command(["score", *COMMANDS["paper"].split(), "--out", "out"]) == 0
    found, stored = cells_in(folder / "out"), cells_in(HERE / "paper")
    assert found["class"].tolist() == stored["class"].tolist()
    assert_allclose(found["scentropy"], stored["scentropy"], rtol=0.03)
    summary = summary_in(folder / "out")
    assert_holds(summary, summary_in(HERE / "paper"), values=False)
    assert_holds(summary["settings"], summary_in(HERE / "paper")["settings"])
    for name in ("reference.json", "entropy.png", "entropy.pdf", "entropy.tsv", "depth.tsv"):
        assert (folder / "out" / name).stat().st_size


def test_init_writes_a_configuration(command, folder):
    assert command(["init", "study"]) == 0
    assert {"name", "datasets"} <= yaml.safe_load(Path("study/config.yaml").read_bytes()).keys()


def test_the_version_is_printed(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        command(["--version"])
    assert capsys.readouterr().out == f"scentropy {wl.__version__}\n"


def run_configuration(command, *arguments):
    """In a process of its own, since Snakemake takes over the one that it runs in."""
    call = f"from {command.__module__} import {command.__name__} as main; exit(main())"
    options = ["--configfile", HERE / "config.yaml", "--cores", "2"]
    done = subprocess.run(
        [sys.executable, "-c", call, "run", *options, *arguments], capture_output=True, text=True
    )
    assert done.returncode == 0, (done.stdout + done.stderr)[-3000:]


@pytest.mark.workflow
def test_the_configuration_can_still_make_every_file(command, folder):
    names = (HERE / "workflow/files.txt").read_text().split()
    run_configuration(command, "--dry-run", *(f"results/released/{name}" for name in names))


@pytest.mark.workflow
def test_the_configuration_gives_the_stored_results(command, folder):
    results, stored = Path("results/released/datasets/labelled"), HERE / "workflow"
    run_configuration(command, results / "cells.tsv", results / "scored.h5ad")
    assert_same_cells(cells_in(results), cells_in(stored))
    assert_holds(summary_in(results), summary_in(stored))
    found, scored = (anndata.read_h5ad(place / "scored.h5ad") for place in (results, stored))
    assert_allclose(found.to_df(), scored.to_df(), **CLOSE)
    assert_annotated_as(found, cells_in(stored))
    assert_allclose(found.var["scegmm_reference"], scored.var["scegmm_reference"], **CLOSE)
    assert set(scored.obs) <= set(found.obs)
    assert scored.uns["scegmm"].keys() <= found.uns["scegmm"].keys()
