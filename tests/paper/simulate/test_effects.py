"""Each effect is there when planted, and gone in its null."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score

import workflow_lib as wl
from workflow_lib._method.cnv.normal_types import normal_types
from workflow_lib._paper.analysis import stemness
from workflow_lib._paper.simulate import cells, geo
from workflow_lib._paper.simulate.model import EFFECTS, Tissue
from workflow_lib._read.genome import shipped_positions

STAGES = ["2-cell", "4-cell", "8-cell", "Morulae", "blastocyst"]
OFF = dict.fromkeys(EFFECTS, 0)


@cache
def drawn(series, *planted):
    """RPKM as cells x genes, and the truth, with only the named effects."""
    tissue = Tissue(7000, OFF | dict.fromkeys(planted, 1), seed=0)
    rng = tissue.random(series)
    truth, dropout = {
        "tumour": (cells.hnscc(300, rng), geo.SPARSE_DROPOUT),
        "cml": (cells.cml(300, rng), geo.SPARSE_DROPOUT),
        "embryo": (cells.embryo(), geo.DEEP_DROPOUT),
        "hesc": (cells.hesc(300, rng), geo.DEEP_DROPOUT),
    }[series]
    values = np.array([cell.rpkm() for cell in tissue.reads(truth, slice(None), dropout)])
    return pd.DataFrame(values, truth.index, tissue.genes.index), truth


def entropies(series, *planted):
    """Against the mean of all cells, which favours no group."""
    values, truth = drawn(series, *planted)
    logged = np.log2(1 + values)
    return truth.assign(entropy=wl.scentropy(logged, logged.mean()))


@pytest.mark.parametrize(
    ("effect", "series", "lower", "higher"),
    [
        ("disorder", "tumour", ["T cell", "Fibroblast"], ["malignant"]),
        ("development", "embryo", STAGES[:2], STAGES[3:]),
        ("lineages", "hesc", ["hESC"], ["NPC", "DEC", "TB", "HFF", "EC"]),
        ("treatment", "cml", ["1_year_TKI"], ["diagnosis"]),
        ("treatment", "cml", ["1_year_TKI"], ["5_years_TKI"]),
    ],
)
def test_planted_noise_raises_entropy(effect, series, lower, higher):
    def area(table):
        table = table[table["state"].isin(lower + higher)]
        return roc_auc_score(table["state"].isin(higher), table["entropy"])

    assert area(entropies(series, effect)) > 0.8
    assert area(entropies(series)) == pytest.approx(0.5, abs=0.2)


def test_stemness_falls_through_the_stages():
    def trend(*planted):
        values, truth = drawn("embryo", *planted)
        scores = stemness(np.log2(1 + values.to_numpy()), (truth["kind"] == "Zygote").to_numpy())
        later = truth["kind"].isin(STAGES)
        return stats.spearmanr(truth["kind"][later].map(STAGES.index), scores[later]).statistic

    assert trend("stemness") < -0.6
    assert abs(trend()) < 0.3


def test_whole_chromosomes_are_gained_and_lost():
    def ratios(*planted):
        values, truth = drawn("tumour", *planted)
        means = values.loc[:, values.mean() > 20].groupby(truth["kind"] == "malignant").mean().T
        places = shipped_positions("human").groupby("symbol")["chromosome"].first()
        by_chromosome = np.log2(means[True] / means[False]).groupby(places).median()
        return by_chromosome - by_chromosome.median()

    changed = ratios("copy_number")
    assert len(changed) == 23
    assert set(changed.index[changed > 0.4]) == {"7", "8"}
    assert set(changed.index[changed < -0.6]) == {"3", "10"}
    assert ratios().abs().max() < 0.3


def test_cell_types_differ_in_a_tenth_of_the_genes_from_the_normal_types_mean():
    tissue = Tissue(7000, OFF | {"cell_types": 1}, seed=0)
    ratios = np.log(tissue.profile("T cell", "A") / tissue.profile("B cell", "A"))
    assert np.mean(abs(ratios - np.median(ratios)) > 1e-6) == pytest.approx(1 - 0.9**2, abs=0.02)
    known = np.exp2(normal_types()).mean(axis=1).reindex(tissue.genes.index)
    assert known.corr(tissue.genes["abundance"]) > 0.99


def test_the_null_gives_every_kind_of_cell_the_same_model():
    tissue = Tissue(100, False, seed=0)
    for kind in ("malignant", "T cell", "blastocyst", "EC", "diagnosis"):
        np.testing.assert_array_equal(tissue.profile(kind, "A"), tissue.profile("Zygote", "A"))
        assert tissue.noise(kind, "A") == tissue.noise("Zygote", "A")


def test_an_effect_that_is_not_named_stays_planted():
    def effects(given):
        return Tissue(100, given, seed=0).effects

    assert effects({}) == effects(True) == dict.fromkeys(EFFECTS, 1)
    assert effects(False) == OFF
    assert effects({"disorder": 0.5}) == effects(True) | {"disorder": 0.5}


def test_the_added_noise_has_its_stated_size():
    tissue = Tissue(100, True, seed=0)
    stated = {"malignant": 0.8, "8-cell": 0.3, "hESC": 0.5, "EC": 1, "96h": 1, "diagnosis": 0.9}
    for state, added in stated.items():
        assert tissue.noise(state, "A") / tissue.noise("Zygote", "A") == pytest.approx(
            1 + added / 0.6
        )
