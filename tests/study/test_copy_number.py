import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from tests.karyotypes import CLONE, cells, fit, genome, tumour
from workflow_lib._study.copy_number_figure import draw_heatmap, heatmap
from workflow_lib._study.copy_number_tables import copy_number_tables


@pytest.fixture(scope="module")
def tables():
    X, model = tumour()
    return copy_number_tables(model, [("", X[::-1])], genome())


def test_the_segments_are_the_planted_ones(tables):
    segments = tables["cnv_segments"]
    clusters = segments["cluster"].nunique()
    usual = segments.groupby("arm").filter(lambda rows: len(rows) > clusters / 2)
    assert dict(zip(usual["arm"], usual["change"], strict=True)) == {
        arm: "gain" if copies > 2 else "loss" for arm, copies in CLONE.items()
    }
    assert usual.query("arm == '1q'")["log2_ratio"].mean() == pytest.approx(0.58, abs=0.2)
    assert tables["cnv_clusters"].groupby("cnv_call")["fitted_cells"].sum().to_dict() == {
        "aneuploid": 40,
        "diploid": 60,
    }


def test_the_heatmap_has_the_reference_above_and_the_gain_below(tables):
    table = tables["cnv_heatmap"]
    assert table["cnv_call"].tolist() == ["diploid"] * 60 + ["aneuploid"] * 40
    gained = table.filter(like="chr7:").mean(axis=1)
    assert gained[:60].mean() == pytest.approx(0, abs=0.1)
    assert gained[60:].mean() == pytest.approx(0.58, abs=0.25)


def test_the_figure_shows_the_tables_numbers_and_the_samples_names(tables):
    table = tables["cnv_heatmap"].assign(sample=np.repeat(["$a$", "1.10"], 50))
    stored = pd.read_csv(io.StringIO(table.to_csv()), index_col=0, dtype={"sample": str})
    ax = Figure().subplots()
    heatmap(ax, stored)
    np.testing.assert_allclose(ax.images[0].get_array(), table.filter(like="chr"), atol=1e-6)
    names = [label.get_text() for label in ax.get_yticklabels()]
    assert names == ["$a$, diploid", "1.10, diploid", "1.10, aneuploid"]


def test_an_undetermined_sample_is_drawn_against_all_its_cells(tmp_path):
    X = cells(("epithelial", 25, CLONE))
    tables = copy_number_tables(fit(X), [("", X)], genome())
    assert set(tables["cnv_heatmap"]["baseline"]) == {"all cells"}
    assert tables["cnv_segments"].empty
    draw_heatmap([tmp_path / "heatmap.png"], "title", tables["cnv_heatmap"])
    assert (tmp_path / "heatmap.png").read_bytes().startswith(b"\x89PNG")
