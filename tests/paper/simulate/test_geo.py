import gzip
import hashlib
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from tests.real_data import PROJECT
from workflow_lib._base.files import is_simulated
from workflow_lib._fetch.sources import fetch_source
from workflow_lib._paper.integration.integrate import integrate
from workflow_lib._paper.simulate import geo
from workflow_lib._study.ingest import Source, read_dataset
from workflow_lib._study.options import Options

DATASETS = yaml.safe_load((PROJECT / "config/config.yaml").read_text(encoding="utf-8"))["datasets"]


@pytest.fixture(scope="module", autouse=True)
def fewer_genes():
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(geo.SIZES, "small", (300, 1000))
        yield


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("geo")
    geo.simulate_geo(folder, size="small", seed=1)
    return folder


def digests(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in files}


def test_every_file_carries_the_watermark(folder):
    marks = [is_simulated(path) for path in folder.rglob("*") if path.is_file()]
    assert marks == [True] * (6 + 1 + 124)


def test_a_seed_fixes_the_bytes(folder, tmp_path):
    geo.simulate_geo(tmp_path, size="small", seed=1)
    assert digests(tmp_path) == digests(folder)


def test_another_seed_changes_all_but_the_soft_file(folder, tmp_path):
    geo.simulate_geo(tmp_path, size="small", seed=2)
    shared = digests(tmp_path).items() & digests(folder).items()
    assert [name for name, _ in shared] == ["GSE36552_family.soft.gz"]


@pytest.mark.parametrize(("place", "annotation_rows"), [(geo.HNSCC, 5), (geo.MELANOMA, 3)])
def test_tumours_are_sparse_and_logged(folder, place, annotation_rows):
    skipped = range(1, annotation_rows + 1)
    values = pd.read_csv(folder / place, sep="\t", index_col=0, skiprows=skipped).to_numpy()
    assert len(values) == 1000
    assert 0.17 < (values > 0).mean() < 0.25
    assert values.min() == 0
    assert 8 < values.max() < 17


@pytest.mark.parametrize(
    ("place", "header", "row", "missing"),
    [
        (geo.HNSCC, r"(\tHN\w+)+", r"'\S+'(\t[\d.]+)+", 0),
        (geo.MELANOMA, r"Cell(\tcy\S+)+", r"\w+(\t[\d.]+)+", 0),
        (geo.CML, r"\w+(\t\w+)+", r"[\w.-]+(\t[\d.]+)+", 1),
        (geo.CML_ANNOTATION, r"Cell(\t\w+){6}", r"\w+(\t\w+)+", 0),
        (geo.HESC, r'""(,"\w+\.\d+")+', r'"[\w.-]+"(,[\d.]+)+', 0),
        (geo.HESC_TIME_COURSE, r'""(,"H9\.\w+")+', r'"[\w.-]+"(,[\d.]+)+', 0),
    ],
)
def test_each_file_is_spelled_as_geos_is(folder, place, header, row, missing):
    first, *_, last = gzip.decompress((folder / place).read_bytes()).decode().splitlines()
    assert re.fullmatch(header, first)
    assert re.fullmatch(row, last)
    assert len(re.findall("[\t,]", last)) - len(re.findall("[\t,]", first)) == missing


def test_melanoma_has_its_awkward_genes(folder):
    genes = pd.read_csv(folder / geo.MELANOMA, sep="\t", usecols=["Cell"])["Cell"]
    assert list(genes[genes.duplicated()]) == ["MARCH1", "MARCH2"]
    assert "1-Dec" in set(genes)


def read(folder, name):
    """Read a dataset of the paper's configuration, without expecting the true counts."""

    def files(source):
        source = {key: value for key, value in source.items() if not key.endswith("_column")}
        places = {"base_url": "http://127.0.0.1/", "geo_dir": folder, "url_dir": folder}
        fetched = fetch_source(source, checksums={}, offline=True, **places)
        return [Path(file["path"]) for file in fetched]

    entry = {**DATASETS[name], "expect": {}}
    table = files(entry["cells"])[0] if "cells" in entry else None
    first, *others = files(entry["matrix"])
    return read_dataset(Source(first, table, others), Options.of(entry))


@pytest.mark.parametrize("name", DATASETS)
def test_papers_configuration_finds_every_group(folder, name):
    dataset = read(folder, name)
    assert dataset.simulated
    for column, rules in DATASETS[name]["derive"].items():
        groups = {group for rule in rules for group in rule.get("values", {})}
        assert groups <= set(dataset.obs[column])


def test_embryos_and_hescs_can_be_integrated(folder):
    values, notes = integrate(
        {name: read(folder, name) for name in ("embryo", "hesc")}, 0.1, "union"
    )
    assert len(values.columns) > 200
    assert np.isfinite(values.to_numpy()).all()
    assert notes == []
