"""Each dataset gets its own downloads, and no checksum goes unchecked without a word."""

import pytest

from tests import loopback
from tests.geo_series import write_series
from workflow_lib._base.errors import InputError
from workflow_lib._fetch.sources import fetch_dataset
from workflow_lib._workflow.downloads import plan_downloads, with_the_papers_files
from workflow_lib._workflow.load import load_config, read_bundled

WRONG = "md5:" + "0" * 32
DEFAULTS = read_bundled("config.yaml")
STUDY = {"geo": "GSE9", "samples": "*.h5"}


def plans(matrices, key, **download):
    datasets = {f"d{at}": {"matrix": matrix} for at, matrix in enumerate(matrices)}
    download["checksums"] = {key: WRONG}
    config = load_config({"name": "a", "datasets": datasets, "download": download})
    return plan_downloads(config, DEFAULTS)


@pytest.mark.parametrize(
    ("matrix", "key"),
    [
        ("http://127.0.0.1/my%20cells.csv", "my cells.csv"),
        ("http://127.0.0.1/GSE1%5Fa.csv?raw=1", "GSE1_a.csv"),
        ({"geo": "GSE1", "file": "a.csv"}, "a.csv"),
        (STUDY, "GSE9_family.soft.gz"),
        (STUDY, "unprefixed.h5"),
        ({"geo": "GSE9", "samples": "*.mtx.gz"}, "GSM1_barcodes.tsv.gz"),
    ],
)
def test_checksum_goes_to_its_dataset_alone(matrix, key):
    found = plans([matrix, "http://127.0.0.1/other.csv"], key)
    assert [plan["checksums"] for plan in found.values()] == [{key: WRONG}, {}]


@pytest.mark.parametrize(
    ("matrix", "key", "advice"),
    [
        ("http://127.0.0.1/cells.csv", "cell.csv", "Did you mean 'cells.csv'"),
        ({"geo": "GSE1", "file": "cells.csv.gz"}, "cells.csv", "Did you mean 'cells.csv.gz'"),
        (STUDY, "GSM1.h5ad", "remove it"),
        (STUDY, "GSE8_a.h5", "remove it"),
        ("local.csv", "local.csv", "remove it"),
    ],
)
def test_key_of_no_download_is_refused_before_any_job(matrix, key, advice):
    with pytest.raises(InputError, match=f"no dataset downloads a file named '{key}'.*{advice}"):
        plans([matrix], key)


def test_the_papers_checksums_reach_its_tumours_but_no_simulated_file():
    real = plan_downloads(load_config({}), DEFAULTS)
    assert [name for name, plan in real.items() if plan["checksums"]] == ["hnscc", "melanoma"]
    simulated = plan_downloads(load_config({"name": "a", "simulate": "small"}), DEFAULTS)
    assert {(plan["offline"], len(plan["checksums"])) for plan in simulated.values()} == {(True, 0)}


def test_simulator_answers_only_for_the_papers_own_files():
    paper = DEFAULTS["datasets"]["hesc"]["matrix"]
    config = {
        "name": "a",
        "simulate": "small",
        "datasets": {"known": {"matrix": paper}, "unknown": {"matrix": STUDY}},
        "extra_datasets": {"real": {"matrix": paper}},
    }
    found = plan_downloads(load_config(config), DEFAULTS)
    assert [name for name, plan in found.items() if not plan["offline"]] == ["real"]
    assert list(with_the_papers_files(found, DEFAULTS)) == ["known"]


def test_key_that_fits_a_pattern_is_judged_by_the_series_files(tmp_path, caplog):
    write_series(tmp_path / "served", "GSE9", {"GSM1": ("a", [], {"GSM1_a.h5": b"1"})})
    caplog.set_level("INFO")
    two = [STUDY, {**STUDY, "geo": "GSE8"}]
    with loopback.serve(tmp_path / "served") as server:

        def fetch(matrices, key):
            plan = plans(matrices, key, base_url=server.url)["d0"]
            return fetch_dataset(**plan, geo_dir=tmp_path, url_dir=tmp_path)

        for matrices, key in [([STUDY], "GSM2_a.h5"), (two, "GSM1_b.h5")]:
            with pytest.raises(InputError, match=r"nothing was checked.*mean 'GSM1_a\.h5'"):
                fetch(matrices, key)
        assert len(fetch(two, "GSM2_a.h5")["matrix"]) == 2
        assert "GSM2_a.h5 was not checked here" in caplog.text
        with pytest.raises(InputError, match="the configuration expects 0000"):
            fetch(two, "GSM1_a.h5")
