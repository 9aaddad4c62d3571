"""Real cells, genes and labels, written in GEO's layouts and read with the paper's configuration.

The published files were never seen whole, so each layout is tried in every form left open.
"""

import gzip
from collections import Counter
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from tests import layouts, loopback, real_data
from workflow_lib._base.errors import InputError
from workflow_lib._fetch import addresses
from workflow_lib._fetch.sources import fetch_source
from workflow_lib._read.soft import GeoSample
from workflow_lib._study.ingest import Source, read_dataset
from workflow_lib._study.options import Options

CONFIG = yaml.safe_load((real_data.PROJECT / "config/config.yaml").read_text(encoding="utf-8"))
# The names of the annotation rows, exactly as the files spell them.
HNSCC_ROWS = (
    "processed by Maxima enzyme",
    "Lymph node",
    "classified  as cancer cell",
    "classified as non-cancer cells",
    "non-cancer cell type",
)
MELANOMA_ROWS = (
    "tumor",
    '"malignant(1=no,2=yes,0=unresolved)"',
    '"non-malignant cell type (1=T,2=B,3=Macro.4=Endo.,5=CAF;6=NK)"',
)
EMBRYO_COLUMNS = ("Uniq_reads_num", "Length", "Coverage", "RPKM")
LINE_ENDS = {
    "lf": {},
    "crlf": {"line_end": "\r\n"},
    "cr": {"line_end": "\r"},
    "unended": {"ends_last_line": False},
}
QUOTING = {
    "quoted": {"header_quote": '"', "name_quote": '"'},
    "bare": {"header_quote": "", "name_quote": ""},
    "quoted header": {"header_quote": '"', "name_quote": ""},
    "quoted rows": {"header_quote": "", "name_quote": '"'},
}
CORNERS = {"named": {"corner": "Cell"}, "empty": {"corner": ""}, "missing": {"corner": None}}
# Months of treatment: BCR-ABL positive and negative cells. At diagnosis, 347 cells are plainly
# negative and 30 are negative with low GAPDH.
CML_GROUPS = {0: (477, 377), 3: (166, 223), 6: (47, 112), 12: (13, 35), 18: (4, 22), 60: (15, 28)}


def in_every_form(layout, *choices):
    def form(names):
        changes = [choice[name] for choice, name in zip(choices, names, strict=True)]
        merged = {key: value for change in changes for key, value in change.items()}
        return pytest.param(replace(layout, watermarked=False, **merged), id=", ".join(names))

    return pytest.mark.parametrize("form", [form(names) for names in product(*choices)])


def entry(name, **expected):
    """A dataset of the configuration, expecting the published counts except as given."""
    configured = CONFIG["datasets"][name]
    return {**configured, "expect": {**configured["expect"], **expected}}


def read(entry, files, table=None):
    return read_dataset(Source(files[0], table, files[1:]), Options.of(entry))


def metadata_path(name):
    return real_data.path(f"data/geo_metadata/{name}")


def metadata(name):
    return pd.read_csv(metadata_path(name), sep="\t", index_col=0, dtype=str, na_filter=False)


def labels(dataset, column):
    """The column as text, with '' for a cell that has no label."""
    return ["" if pd.isna(label) else str(label) for label in dataset.obs[column]]


def assert_holds(dataset, values):
    assert list(dataset.obs.index) == list(values.index)
    assert list(dataset.genes) == list(values.columns)
    np.testing.assert_allclose(dataset.load().toarray(), values, rtol=1e-6)
    assert not dataset.simulated


def write_values(path, form, values, annotation_rows=None):
    layouts.write_table(path, form, values.T, annotation_rows)
    return path


def write_hnscc(folder, form):
    cells = real_data.cells("hnscc_6_genes")
    rows = [
        np.arange(len(cells)) % 2,  # the enzyme is not among the real labels
        cells["lymph_node"],
        (cells["label"] == "malignant").astype(int),
        (cells["label"] == "non-malignant").astype(int),
        cells["non_cancer_type"],
    ]
    table = pd.DataFrame(dict(zip(HNSCC_ROWS, rows, strict=True)))
    return write_values(folder / "hnscc.txt.gz", form, real_data.published("hnscc_6_genes"), table)


@in_every_form(layouts.HNSCC, LINE_ENDS)
def test_hnscc(tmp_path, form):
    dataset = read(entry("hnscc", genes=6), [write_hnscc(tmp_path, form)])
    assert_holds(dataset, real_data.published("hnscc_6_genes"))
    cells = real_data.cells("hnscc_6_genes")
    expected = cells["label"].replace({"non-malignant": "normal", "unresolved": ""})
    assert labels(dataset, "label") == list(expected)
    assert Counter(expected) == {"malignant": 2215, "normal": 3363, "": 324}
    types = cells["non_cancer_type"].replace({"-Fibroblast": "Fibroblast", "0": "unassigned"})
    assert labels(dataset, "cell_type") == list(types.mask(expected == "malignant", "malignant"))


def test_subset_is_not_taken_for_the_published_file(tmp_path):
    with pytest.raises(InputError, match="6 genes, not 23,686"):
        read(entry("hnscc"), [write_hnscc(tmp_path, layouts.HNSCC)])


def melanoma_genes():
    return pd.Index(metadata_path("GSE72056_genes.txt").read_text().splitlines())


def check_melanoma(folder, form, cells, genes, /, **expected):
    """Values that are not at hand are made up: 1.5 for a cell, and 0 for a gene."""
    known = real_data.published("melanoma").reindex(columns=genes, fill_value=0.0)
    values = known.reindex(cells.index, fill_value=1.5)
    rows = cells[["tumor", "malignant_code", "type_code"]].set_axis(MELANOMA_ROWS, axis=1)
    path = write_values(folder / "melanoma.txt.gz", form, values, rows)

    dataset = read(entry("melanoma", **expected), [path])

    assert_holds(dataset, values.set_axis(genes.where(~genes.duplicated(), genes + "-1"), axis=1))
    assert {"MARCH1", "MARCH1-1", "MARCH2", "MARCH2-1", "1-Dec"} <= set(dataset.genes)
    meanings = {"0": "", "1": "normal", "2": "malignant"}
    assert labels(dataset, "label") == list(cells["malignant_code"].map(meanings))
    return dataset


def test_melanoma_with_every_gene(tmp_path):
    cells = metadata("GSE72056_cells.tsv").loc[real_data.cells("melanoma").index]
    counts = {"label": {"malignant": 40, "normal": 110}}
    form = replace(layouts.MELANOMA, watermarked=False)
    check_melanoma(tmp_path, form, cells, melanoma_genes(), cells=150, counts=counts)


@in_every_form(layouts.MELANOMA, LINE_ENDS)
def test_melanoma_with_every_cell(tmp_path, form):
    genes = melanoma_genes()
    awkward = genes.duplicated(keep=False) | ~genes.str.match("[A-Za-z]")
    genes = genes[awkward | (np.arange(len(genes)) < 50)]
    dataset = check_melanoma(
        tmp_path, form, metadata("GSE72056_cells.tsv"), genes, genes=len(genes)
    )
    assert Counter(labels(dataset, "label")) == {"malignant": 1257, "normal": 3256, "": 132}
    types = Counter(labels(dataset, "cell_type"))
    assert (types["malignant"], types["unassigned"], types["T cell"]) == (1257, 506, 2064)


@in_every_form(layouts.HESC, LINE_ENDS, QUOTING)
def test_hesc(tmp_path, form):
    values = real_data.published("hesc_97_genes")
    path = write_values(tmp_path / "hesc.csv.gz", form, values)
    dataset = read(entry("hesc", genes=97), [path])
    assert_holds(dataset, values)
    types = real_data.cells("hesc_97_genes")["cell_type"]
    expected = types.replace({"H1": "hESC", "H9": "hESC", "DEC": "DEP"})
    assert labels(dataset, "stage") == list(expected)
    counts = {"hESC": 374, "DEP": 138, "EC": 105, "HFF": 159, "NPC": 173, "TB": 69}
    assert Counter(expected) == counts


@in_every_form(layouts.HESC, QUOTING)
def test_hesc_time_course(tmp_path, form):
    counts = {"00hb4s": 92, "12h": 102, "24h": 66, "36h": 172, "72h": 138, "96h": 188}
    names = [f"H9.{time}_{cell + 1:03}" for time, count in counts.items() for cell in range(count)]
    values = real_data.published("hesc_97_genes").iloc[:758].set_axis(names)
    path = write_values(tmp_path / "hours.csv.gz", form, values)
    dataset = read(entry("hesc_time_course"), [path])
    assert_holds(dataset, values)
    assert labels(dataset, "hours") == [str(int(name[3:5])) for name in names]


def test_published_file_of_the_hesc_series():
    path = metadata_path("GSE75748_bulk_time_course_ec.csv")
    reading = {key: entry("hesc_time_course")[key] for key in ("orientation", "scale")}
    dataset = read(reading, [path])
    assert_holds(dataset, pd.read_csv(path, index_col=0, keep_default_na=False).T)


def cml_annotation():
    return metadata("GSE76312_authors_annotation.txt")


def check_cml(folder, annotation_path, form):
    """No CML values are at hand. These are made up, and in another order than the annotation."""
    rng = np.random.default_rng(0)
    cells = cml_annotation().sample(frac=1, random_state=rng)
    numbers = np.round(rng.lognormal(3, 2, (2287, 8)) * rng.integers(2, size=(2287, 8)), 3)
    values = pd.DataFrame(numbers, cells.index, melanoma_genes()[:8])
    matrix = write_values(folder / "rpkm.txt.gz", replace(form, corner=None), values)

    dataset = read(entry("cml"), [matrix], annotation_path)

    assert_holds(dataset, values)
    assert labels(dataset, "Stage_1") == list(cells["Stage_1"])
    assert labels(dataset, "Stage_1").count("normal_hsc") == 232
    groups = Counter(zip(labels(dataset, "months"), labels(dataset, "status"), strict=True))
    statuses = CONFIG["analyses"]["treatment"]["split"]["values"]
    assert {group: count for group, count in groups.items() if group[0]} == {
        (str(months), status): count
        for months, counts in CML_GROUPS.items()
        for status, count in zip(statuses, counts, strict=True)
    }


@in_every_form(layouts.CML, LINE_ENDS)
def test_cml_with_the_authors_own_table(tmp_path, form):
    with gzip.open(tmp_path / "cells.txt.gz", "wb") as file:
        file.write(metadata_path("GSE76312_authors_annotation.txt").read_bytes())
    check_cml(tmp_path, tmp_path / "cells.txt.gz", form)


@in_every_form(
    layouts.CML_ANNOTATION, LINE_ENDS, CORNERS, {"bare": {}, "quoted": QUOTING["quoted"]}
)
def test_cml_with_geos_column_names_in_any_order(tmp_path, request, form):
    names = {
        "BCR_ABL": "BCR_ABL_status",
        "Patient": "Patient_id",
        "Stage_1": "Stage_1",
        "Stage_2": "Stage_2",
        "Responder": "Responder_status",
        "process_date": "processing_date",
    }
    order = np.random.default_rng(list(request.node.name.encode())).permutation(list(names))
    table = cml_annotation()[order].rename(columns=names)
    layouts.write_table(tmp_path / "cells.txt.gz", form, table)
    check_cml(tmp_path, tmp_path / "cells.txt.gz", form)


@pytest.mark.parametrize(
    ("changes", "columns"),
    [
        (LINE_ENDS["lf"], EMBRYO_COLUMNS),
        ({**LINE_ENDS["crlf"], "corner": "#GeneID"}, ["Reads (20417)", "bp", "%", "RPKM(M21)"]),
        ({**LINE_ENDS["cr"], "corner": None}, ["RPKM", "gene", "", "value"]),
        ({**LINE_ENDS["unended"], **QUOTING["quoted"]}, EMBRYO_COLUMNS),
    ],
    ids=["lf", "crlf, commented header", "cr, misleading header", "unended, quoted"],
)
def test_embryos_from_server_to_dataset(tmp_path, changes, columns):
    form = replace(layouts.EMBRYO, watermarked=False, **changes)
    real = metadata("GSE36552_samples.tsv")
    known = real_data.published("embryo").set_axis(real_data.cells("embryo")["gsm"])
    known = known.loc[:, known.columns.str.isdigit() | (np.arange(known.shape[1]) < 150)]
    values = known.reindex(real.index).fillna(known.iloc[0])  # no hESC values are at hand
    served, samples = tmp_path / "served", []
    for accession, title, name in real[["title", "expression_file"]].itertuples():
        samples.append(GeoSample(accession, title, (name.replace("expression.txt", "bed"), name)))
        rpkm = values.loc[accession][lambda row: row > 0]
        numbers = np.column_stack([np.tile([7, 1500, 0.5], (len(rpkm), 1)), rpkm])
        table = pd.DataFrame(numbers, rpkm.index, columns)
        layouts.write_table(served / addresses.supplementary_path(accession, name), form, table)
    layouts.write_soft(served / addresses.soft_path("GSE36552"), form, "GSE36552", samples)

    source = {key: entry("embryo")["matrix"][key] for key in ("geo", "samples")}
    with loopback.serve(served) as server:
        folders = {"geo_dir": tmp_path / "geo", "url_dir": tmp_path / "url"}
        fetched = fetch_source(source, base_url=server.url, checksums={}, retries=0, **folders)
    dataset = read(entry("embryo"), [Path(file["path"]) for file in fetched])

    assert len(server.requests) == 125
    assert set(dataset.genes) == set(values.columns[values.any()])
    assert_holds(dataset, values[dataset.genes])
    assert labels(dataset, "title") == list(real["title"])
    renamed = {"Morulae": "Morula", "Late blastocyst": "Blastocyst"}
    stages = real["stage"].replace(renamed).str.partition(" passage")[0]
    assert labels(dataset, "stage") == list(stages)
