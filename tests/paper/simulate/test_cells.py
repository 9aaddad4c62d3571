from collections import Counter

import numpy as np
import pandas as pd
import pytest

from tests import real_data
from workflow_lib._paper.simulate import cells


def metadata(name):
    return pd.read_csv(real_data.path(f"data/geo_metadata/{name}"), sep="\t")


def tally(*columns):
    return Counter(zip(*columns, strict=True))


def hnscc_groups(about):
    table = cells.hnscc(about, np.random.default_rng(0))
    return tally(*(table.iloc[:, row] for row in (2, 3, 4)))


def melanoma_groups(about):
    table = cells.melanoma(about, np.random.default_rng(0))
    return tally(table.iloc[:, 1], table.iloc[:, 2])


def cml_groups(about):
    table = cells.cml(about, np.random.default_rng(0))
    return tally(table["Stage_1"], table["Stage_2"], table["BCR_ABL_status"])


def hesc_groups(about):
    return Counter(
        name.partition("_")[0] for name in cells.hesc(about, np.random.default_rng(0)).index
    )


def time_course_groups(about):
    return Counter(
        name.partition("_")[0]
        for name in cells.hesc_time_course(about, np.random.default_rng(0)).index
    )


def test_hnscc_has_the_real_counts():
    real = real_data.cells("hnscc_6_genes")
    flags = (real["label"] == label for label in ("malignant", "non-malignant"))
    assert hnscc_groups(None) == tally(*flags, real["non_cancer_type"])


def test_melanoma_has_the_real_counts():
    real = metadata("GSE72056_cells.tsv")
    assert melanoma_groups(None) == tally(real["malignant_code"], real["type_code"])


def test_cml_has_the_real_counts():
    real = metadata("GSE76312_authors_annotation.txt")
    assert cml_groups(None) == tally(real["Stage_1"], real["Stage_2"], real["BCR_ABL"])


def test_hesc_has_the_real_counts():
    assert hesc_groups(None) == Counter(real_data.cells("hesc_97_genes")["cell_type"])
    assert time_course_groups(None).total() == 758


def test_each_embryo_has_its_real_count():
    real = metadata("GSE36552_samples.tsv")
    embryos = [table["title"].str.partition(" -Cell")[0] for table in (cells.embryo(), real)]
    assert Counter(embryos[0]) == Counter(embryos[1])


@pytest.mark.parametrize(
    "groups", [hnscc_groups, melanoma_groups, cml_groups, hesc_groups, time_course_groups]
)
def test_shrinking_keeps_every_group(groups):
    assert set(groups(300)) == set(groups(None))
    assert 290 <= groups(300).total() <= (430 if groups is cml_groups else 330)


def test_the_files_name_several_units_in_every_group():
    rng = np.random.default_rng(0)
    hnscc, melanoma, cml, hesc = (
        series(300, rng) for series in (cells.hnscc, cells.melanoma, cells.cml, cells.hesc)
    )
    for named, truth, group, fewest in [
        (hnscc.index.str.extract(r"(\d+)")[0], hnscc, hnscc["kind"] == "malignant", 12),
        (melanoma["tumor"], melanoma, melanoma["kind"] == "malignant", 12),
        (cml["Patient_id"], cml, cml["state"], 6),
        (hesc.index.str.partition(".").get_level_values(0), hesc, hesc["kind"], 3),
    ]:
        assert pd.factorize(named)[0].tolist() == pd.factorize(truth["unit"])[0].tolist()
        assert truth.groupby(group)["unit"].nunique().min() == fewest
