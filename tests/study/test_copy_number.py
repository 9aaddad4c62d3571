import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from tests.karyotypes import CLONE, OTHER_CLONE, cells, fit, genes, genome, tumour
from workflow_lib._method.cnv.calls import CALLS
from workflow_lib._method.cnv.model import SampleCells, fit_copy_number
from workflow_lib._read.genome import place_genes
from workflow_lib._study import copy_number_clones as clones
from workflow_lib._study.copy_number_figure import heatmap
from workflow_lib._study.copy_number_tables import (
    CellRatios,
    arm_table,
    cluster_table,
    heatmap_table,
)
from workflow_lib._study.pictures import draw_picture
from workflow_lib._write.tables import write_table

SUBCLONE = CLONE | {"11p": 3, "11q": 3, "4p": 1, "4q": 1}


def tables_of(model, X, sample=""):
    names = pd.Index([f"cell{row}" for row in range(X.shape[0])])
    return {
        "cnv_heatmap": heatmap_table(model, [(sample, X, names)], genome()),
        "cnv_segments": arm_table(model),
        "cnv_clusters": cluster_table(model),
    }


@pytest.fixture(scope="module")
def tables():
    X, model = tumour()
    return tables_of(model, X[::-1])


@pytest.fixture(scope="module")
def study():
    """Patient 1 has a clone in two samples, and a subclone in one. Patient 2 has that clone too."""
    samples = {
        "before": cells(("T", 30), ("epithelial", 50, CLONE), ("epithelial", 31, SUBCLONE)),
        "after": cells(("epithelial", 40, CLONE), seed=1),
        "other": cells(("epithelial", 30, CLONE), seed=2),
    }
    model = fit_copy_number([SampleCells(*sample) for sample in samples.items()], genome())
    model = model.with_segments(genome())
    found = [model.call_cells(X, name) for name, X in samples.items()]
    sample = pd.Categorical(np.repeat(list(samples), [X.shape[0] for X in samples.values()]))
    clone = np.concatenate([own.clone for own in found])
    table = {
        "sample": sample,
        "patient": np.where(sample == "other", "2", "1"),
        "cnv_call": np.take(CALLS, np.concatenate([own.call for own in found])),
        "cnv_clone": clones.clone_of_cells(model, sample, clone),
        "scentropy": np.arange(len(sample)),
    }
    return model, samples, pd.DataFrame(table)


def test_the_arms_of_the_clusters_are_the_planted_ones():
    X = cells(("T", 20), ("epithelial", 80, CLONE))
    tables = tables_of(fit(X), X)
    segments = tables["cnv_segments"]
    clusters = segments["cluster"].nunique()
    usual = segments.groupby("arm").filter(lambda rows: len(rows) > clusters / 2)
    assert dict(zip(usual["arm"], usual["change"], strict=True)) == {
        arm: "gain" if copies > 2 else "loss" for arm, copies in CLONE.items()
    }
    assert usual.query("arm == '1q'")["log2_ratio"].mean() == pytest.approx(0.58, abs=0.2)
    assert tables["cnv_clusters"].groupby("cnv_call")["fitted_cells"].sum().to_dict() == {
        "aneuploid": 80,
        "diploid": 20,
    }


def test_each_clone_has_a_row_with_its_changes_and_its_twin_in_the_same_patient(study):
    model, _, table = study
    rows = clones.clone_table(model, genome(), table).set_index("clone")
    assert rows["cells"].to_dict() == {"before-A": 50, "before-B": 31, "after-A": 40, "other-A": 30}
    assert rows.loc["before-B", "scentropy_median"] == 95
    assert set(rows["shared_gains"]) == {"1q, 7"}
    assert set(rows["shared_losses"]) == {"3p, 10q, 17p"}
    assert rows["private_gains"].tolist() == ["", "11", "", ""]
    assert rows["private_losses"].tolist() == ["", "4", "", ""]
    assert rows["same_as"].tolist() == ["after-A", "", "before-A", ""]
    assert (table["cnv_clone"] == "").equals(table["cnv_call"] != "aneuploid")


def test_the_summary_says_it_in_words(study):
    model, _, table = study
    table = table.assign(cnv_clone=table["cnv_clone"].mask(table.index.isin([30, 31]), ""))
    texts = clones.clone_summary(clones.clone_table(model, genome(), table), table)
    assert texts[0] == (
        "before: 2 clones. Both lost 3p, 10q and 17p, and gained 1q and 7; clone before-B "
        "(31 cells) also lost 4, and gained 11. Clone before-A has the same copy number as "
        "after-A. 2 aneuploid cells have only a weak copy of a clone's changes, as doublets or "
        "stray RNA give, and belong to no clone."
    )
    assert texts[2] == "other: 1 clone. It lost 3p, 10q and 17p, and gained 1q and 7."


def test_the_seg_file_names_the_build_and_has_ordered_segments(study, tmp_path):
    path = tmp_path / "clones.seg"
    clones.write_seg(path, clones.segment_table(study[0], genome()), genome().description, True)
    comment, header = path.read_text().splitlines()[:2]
    assert comment.startswith("# SIMULATED")
    assert "GRCh38" in comment
    assert header.split("\t") == ["ID", "chrom", "loc.start", "loc.end", "num.mark", "seg.mean"]
    segments = pd.read_csv(path, sep="\t", comment="#").query("ID == 'before-B'")
    assert segments["chrom"].unique().tolist() == [f"chr{number}" for number in range(1, 23)]
    for _, own in segments.groupby("chrom"):
        assert (np.diff(own[["loc.start", "loc.end"]].to_numpy().ravel()) > 0).all()
    lost = segments.query("chrom == 'chr10'").iloc[-1]
    assert lost["loc.start"] == pytest.approx(40e6, abs=10e6)  # The centromere is at 40 Mb.
    assert lost["seg.mean"] == pytest.approx(-1, abs=0.25)


def test_the_heatmap_has_the_reference_above_and_the_gain_below(tables):
    table = tables["cnv_heatmap"]
    assert table["cnv_call"].tolist() == ["diploid"] * 60 + ["aneuploid"] * 40
    assert table["cnv_clone"].tolist() == [""] * 60 + ["A"] * 40
    assert set(table["cell"][60:]) == {f"cell{row}" for row in range(40)}
    gained = table.filter(like="chr7:").mean(axis=1)
    assert gained[:60].mean() == pytest.approx(0, abs=0.1)
    assert gained[60:].mean() == pytest.approx(0.58, abs=0.25)


def test_related_clones_are_neighbours_in_the_heatmap_and_join_first():
    X = cells(
        *[("epithelial", *clone) for clone in [(50, CLONE), (40, OTHER_CLONE), (30, SUBCLONE)]]
    )
    table = tables_of(fit(X), X)["cnv_heatmap"]
    firsts = table.drop_duplicates("cnv_clone")
    assert firsts["cnv_clone"].tolist() == ["B", "A", "C"]
    assert firsts["clone_distance"].iloc[1] > firsts["clone_distance"].iloc[2] > 0
    ax = Figure().subplots()
    heatmap(ax, table)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["clone B", "clone A", "clone C"]


def test_the_figure_shows_the_numbers_and_names_of_a_table_without_clones(tables):
    table = tables["cnv_heatmap"].assign(sample=np.repeat(["$a$", "1.10"], 50))
    table = table.drop(columns=["cell", "cnv_clone", "clone_distance"])  # as eaff314 wrote it
    stored = pd.read_csv(io.StringIO(table.to_csv()), index_col=0, dtype={"sample": str})
    ax = Figure().subplots()
    heatmap(ax, stored)
    np.testing.assert_allclose(ax.images[0].get_array(), table.filter(like="chr"), atol=1e-6)
    names = [label.get_text() for label in ax.get_yticklabels()]
    assert names == ["$a$, diploid", "1.10, diploid", "1.10, aneuploid"]


def test_an_undetermined_sample_is_drawn_against_all_its_cells(tmp_path):
    X = cells(("epithelial", 15, CLONE))
    model = fit(X)
    tables = tables_of(model, X)
    assert set(tables["cnv_heatmap"]["baseline"]) == {"all cells"}
    assert tables["cnv_segments"].empty
    assert clones.segment_table(model, genome()).empty
    write_table(tmp_path / "cnv_heatmap.tsv", tables["cnv_heatmap"])
    draw_picture(tmp_path, "cnv_heatmap", "title")
    assert (tmp_path / "cnv_heatmap.png").read_bytes().startswith(b"\x89PNG")


def test_a_tumour_without_normal_cells_shows_its_changes_in_every_cell():
    X = cells(("epithelial", 40, CLONE))
    ratios = CellRatios(fit(X), genome())
    chromosomes = ratios.uns["bins"]["chromosome"].to_numpy()
    assert ratios(X).dtype == np.float32
    assert (ratios(X).std(axis=0) > 0.05).all()
    means = pd.DataFrame(ratios(X).T).groupby(chromosomes).mean().mean(axis=1)
    assert means[["chr7", "chr8"]].tolist() == pytest.approx([0.58, 0], abs=0.2)
    np.testing.assert_allclose(ratios(X[7]), ratios(X)[7:8], atol=1e-5)


def test_every_dataset_of_a_species_has_the_same_bins():
    _, model = tumour()
    some = np.flatnonzero(genome().chromosome != "2")
    whole = CellRatios(model, genome()).uns
    part = CellRatios(model.on_genes(some), place_genes(genes()[some])).uns
    assert whole["bins"].equals(part["bins"])
    assert whole["chr_pos"] == part["chr_pos"]
    assert whole["bins"].iloc[whole["chr_pos"]["chr2"]].tolist() == ["chr2", 0, 10_000_000]
    assert len(CellRatios(model, replace(genome(), species="")).uns["chr_pos"]) == 22
