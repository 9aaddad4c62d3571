"""Samples that repeat cells, have no genes, are of another species, or lack a block of genes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from tests import real_data
from tests.study.test_merge import sample, study
from workflow_lib import InputError
from workflow_lib._data.dataset import Dataset, RowsInMemory
from workflow_lib._read.species import shipped_positions
from workflow_lib._study.overlaps import on_measured_genes


@pytest.fixture(scope="module")
def breast():
    cells = real_data.published("breast")
    return cells.loc[:, (cells > 0).sum() >= 3]


def part(cells):
    return replace(sample(cells.to_numpy(), cells.columns), obs=pd.DataFrame(index=cells.index))


def test_a_pool_is_left_out_in_favour_of_its_samples(breast):
    pool = breast[:100].add_suffix("-1", axis=0)
    joined = study(pool=part(pool), a=part(breast[:40]), b=part(breast[40:80]))
    assert joined.obs.index.equals(breast.index[:80])
    assert list(joined.samples.categories) == ["a", "b"]
    assert "'pool' was left out: its barcodes and counts" in joined.warnings[0]


def test_the_same_cells_with_fewer_counts_are_not_another_sample(breast):
    thinned = breast[:40].astype(int).apply(np.random.default_rng(0).binomial, p=0.3)
    assert set(study(a=part(breast[:40]), b=part(thinned)).samples) == {"a"}


def test_other_cells_in_the_same_wells_are_another_sample(breast):
    by_depth = breast.iloc[np.argsort(breast.sum(axis=1))]
    a, b = (by_depth[start::2].set_axis([f"well{n}" for n in range(151)]) for start in (0, 1))
    joined = study(a=part(a), b=part(b))
    assert (len(joined.obs), joined.warnings) == (302, ())
    assert list(joined.obs["barcode"]) == 2 * list(a.index)


@pytest.mark.parametrize(
    "names", [["HTO_1", "HTO_2", "HTO_3"], ["CD3", "CD4", "CD44", "IgG1"], ["ill", "well", "ACTB"]]
)
def test_a_library_without_genes_is_left_out(breast, names):
    tags = breast.iloc[:30, : len(names)].set_axis(names, axis="columns") + 5
    joined = study(tags=part(tags), rna=part(breast[:30]))
    assert (set(joined.samples), len(joined.genes)) == ({"rna"}, breast.shape[1])
    assert "'tags' was left out: its features are not genes" in joined.warnings[0]


def test_a_study_of_antibodies_alone_is_refused():
    tags = sample(np.ones((12, 2)), pd.Index(["CD3", "CD4"]))
    with pytest.raises(InputError, match="No sample has genes"):
        study(a=tags, b=tags)


def test_a_sample_of_mouse_genes_in_upper_case_is_left_out():
    human, mouse = (
        sample(np.ones((12, len(genes))), genes)
        for species in ("human", "mouse")
        for genes in [pd.Index(shipped_positions(species)["symbol"][:3000].str.upper()).unique()]
    )
    joined = study(mouse=mouse, human=human)
    assert (set(joined.samples), len(joined.genes)) == ({"human"}, len(human.genes))
    assert "it has mouse genes" in joined.warnings[0]


def test_spot_positions_come_through_the_merge():
    spots = np.arange(24.0).reshape(12, 2)
    joined = study(a=sample(), b=replace(sample(), obsm={"spatial": spots, "X_umap": spots}))
    assert list(joined.obsm) == ["spatial"]
    np.testing.assert_array_equal(joined.obsm["spatial"], np.vstack([spots * np.nan, spots]))


def merged_matrix(cells, batches, sample_key="batch"):
    rows = RowsInMemory(sparse.csr_matrix(cells.to_numpy(np.float32)))
    return Dataset(
        rows,
        pd.DataFrame({"batch": batches}),
        pd.DataFrame(index=cells.columns),
        sample_key=sample_key,
    )


def test_genes_that_an_outer_join_filled_with_zeros_are_left_out(breast):
    newer = shipped_positions("human")["new_symbol"]
    cells, is_second = breast.copy(), np.arange(len(breast)) % 2 == 1
    cells.loc[is_second, ~cells.columns.isin(newer)] = 0
    kept = on_measured_genes(merged_matrix(cells, is_second))
    assert kept.genes.isin(newer).mean() > 0.98
    assert len(kept.genes) > 0.95 * cells.columns.isin(newer).sum()
    assert "outer join" in kept.warnings[0]
    unnamed = on_measured_genes(merged_matrix(cells, is_second, sample_key=None))
    assert unnamed.genes.equals(cells.columns)
    assert "set `sample_key` to 'batch'" in unnamed.warnings[0]


def test_a_published_matrix_in_which_two_patients_had_an_older_annotation():
    table = pd.read_csv(real_data.path("data/oligodendroglioma/cells.tsv"), sep="\t")
    cells = real_data.published("oligodendroglioma")
    kept = on_measured_genes(merged_matrix(cells, table["annotation"]))
    assert "'malignant_97' have only zeros" in kept.warnings[0]
    assert {"AGO3", "EMC4", "MPC2"} <= set(cells.columns) - set(kept.genes)


@pytest.mark.parametrize(
    ("name", "column"),
    [
        *(("melanoma", "cell_type"), ("embryo", "stage"), ("healthy_brain", "patient")),
        *(("mixed_lines", "cell_type"), ("hesc_all_types", "batch")),
    ],
)
def test_samples_of_different_cell_types_do_not_lack_genes(name, column):
    table = pd.read_csv(real_data.path(f"data/{name}/cells.tsv"), sep="\t")
    dataset = merged_matrix(real_data.published(name), table[column])
    assert on_measured_genes(dataset) is dataset
