"""The paper's configuration finds the patients and embryos in the series' own annotations."""

import pandas as pd

from tests import real_data
from workflow_lib._data.selection import derive_columns, units_of
from workflow_lib._read.cell_table import read_cell_table
from workflow_lib._workflow.load import read_bundled

DATASETS = read_bundled("config.yaml")["datasets"]


def units(dataset, column, file, **options):
    obs = read_cell_table(real_data.path(f"data/{file}"), **options)
    obs = derive_columns(
        obs.drop(columns=column, errors="ignore"),
        {column: DATASETS[dataset]["derive"][column]},
        where="",
    )
    return pd.Series(units_of(obs, column, where=""), obs.index)


def test_hnscc_patients_come_from_the_cells_names():
    found = units("hnscc", "patient", "hnscc_6_genes/cells.tsv")
    published = read_cell_table(real_data.path("data/hnscc_6_genes/cells.tsv"))["patient"]
    assert found.nunique() == 18
    named = ~found.index.str.contains("combo")  # these plates name no patient, and count as one
    assert found[named].tolist() == published[named].tolist()


def test_cml_patients_embryos_and_batches_are_found():
    cml = units("cml", "patient", "geo_metadata/GSE76312_authors_annotation.txt")
    embryos = units("embryo", "replicate", "geo_metadata/GSE36552_samples.tsv")
    batches = units("hesc", "replicate", "hesc_97_genes/cells.tsv")
    assert (cml["OX2046D6"], embryos.nunique(), batches.nunique()) == ("OX2046", 22, 15)
