import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from workflow_lib._data.dataset import Dataset, RowsInMemory
from workflow_lib._study.picture_tables import given_embedding, umap_of_all_cells
from workflow_lib._study.pictures import draw_picture
from workflow_lib._write.tables import write_table

pytestmark = pytest.mark.filterwarnings("ignore")  # scanpy's own deprecations


def scored(**more):
    """Gene 0 follows entropy, gene 1 only depth, and gene 2 marks the high class."""
    random = np.random.default_rng(0)
    detected, own = random.integers(500, 5000, 120), random.normal(size=120)
    high = np.arange(120) % 2 == 0
    X = random.gamma(2, 1, (120, 40))
    X[:, :3] += np.column_stack([3 * own + 12, 3 * np.log(detected), 6 * high])
    obs = {
        "scentropy": np.log(detected) + 0.3 * own,
        "scegmm_detected_genes": detected,
        "scegmm_class": pd.Categorical(np.where(high, "high", "low")),
    }
    genes = pd.Index([f"G{gene}" for gene in range(40)])
    return Dataset(
        RowsInMemory(sparse.csr_matrix(X, dtype="float32")),
        pd.DataFrame(obs).rename(index=str),
        pd.DataFrame(index=genes),
        **more,
    )


def test_planted_genes_are_found_and_a_gene_of_depth_is_not():
    from workflow_lib._study.explore import explore

    points = np.arange(240.0).reshape(120, 2)
    dataset = scored(obsm={"X_pca": -points, "X_umap": points})
    tables = explore(dataset, seed=0)
    assert tables["markers"].iloc[0][["gene", "higher_in"]].tolist() == ["G2", "high"]
    followers = tables["entropy_genes"].set_index("gene")
    assert followers.index[followers["p_adjusted"] < 0.01].tolist() == ["G0"]
    depth = np.vander(np.log(dataset.obs["scegmm_detected_genes"]), 3)
    both = np.column_stack([dataset.load().toarray()[:, 0], dataset.obs["scentropy"]])
    residuals = both - depth @ np.linalg.lstsq(depth, both)[0]
    expected = np.corrcoef(residuals.T)[0, 1]
    assert followers.loc["G0", "partial_correlation"] == pytest.approx(expected, rel=1e-6)
    np.testing.assert_array_equal(tables["umap"][["x", "y"]], points)


def test_clones_are_shown_on_the_inputs_map_and_in_the_tissue(tmp_path):
    points = np.arange(240.0).reshape(120, 2)
    dataset = scored(obsm={"X_tsne": points, "spatial": points[::-1]})
    clones = pd.Categorical(["A", "B", None] * 40)
    dataset.obs[["cnv_z", "cnv_call"]], dataset.obs["cnv_clone"] = (9, "aneuploid"), clones
    table = given_embedding(dataset, seed=0)
    assert table["cnv_clone"].tolist() == ["A", "B", ""] * 40
    np.testing.assert_array_equal(table[["spatial_x", "spatial_y"]], points[::-1])
    write_table(tmp_path / "embedding.tsv", table)
    draw_picture(tmp_path, "embedding", "Title")
    assert (tmp_path / "embedding.png").exists()


def test_a_umap_is_stored_only_if_it_is_ours_and_has_every_cell():
    table = pd.DataFrame({"x": np.arange(120.0), "y": 1.0})
    np.testing.assert_array_equal(umap_of_all_cells(table, scored()), table)
    assert umap_of_all_cells(table[1:], scored()) is None
    assert umap_of_all_cells(table, scored(obsm={"X_umap": table.to_numpy()})) is None


def test_a_map_that_places_no_cell_is_passed_over():
    maps = {"X_umap": np.full((120, 2), np.nan), "X_tsne": np.ones((120, 2))}
    assert set(given_embedding(scored(obsm=maps), seed=0)["axis"]) == {"tsne of the input"}
