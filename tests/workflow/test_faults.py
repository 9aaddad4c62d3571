"""One run meets every fault in turn, and must end with the tables of an undisturbed one."""

import os
import signal

import pytest

from tests import loopback
from tests.own_data import write_study
from tests.workflow.runs import SNAKEMAKE, configured, run, start, tables_in
from workflow_lib._base.files import checksum_of
from workflow_lib._paper.simulate.geo import HNSCC, MELANOMA, simulate_geo

pytestmark = pytest.mark.workflow
TARGET = "results/study/datasets/tumour/cells.tsv"

# Every Python process of the run loads this. It strikes in the job of the named script.
SABOTAGE = """
import os, pathlib, resource, signal, sys

def die_while_writing(descriptor):
    written = os.fstat(descriptor)
    for path in pathlib.Path("results").rglob("*.partial"):
        if os.path.samestat(path.stat(), written):
            os.truncate(path, written.st_size // 2)
    os.killpg(0, signal.SIGKILL)

if sys.orig_argv[-1].endswith(f".{os.environ['SCRIPT']}.py"):
    if os.environ["FAULT"] == "kill":
        os.fsync = die_while_writing
    else:  # writes fail as on a full disk: the tables fit, and the matrix does not
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))
"""


def config(matrix, shards):
    return {"name": "study", "datasets": {"tumour": {"matrix": matrix, "shards": shards}}}


def test_reruns_recover_from_kills_and_a_full_disk_whatever_the_shards(tmp_path):
    calm, folder = write_study(tmp_path / "calm"), tmp_path / "disturbed"
    run([*configured(calm, config("expression.csv.gz", 1)), TARGET], calm)
    (tmp_path / "sitecustomize.py").write_text(SABOTAGE)
    results = folder / "results/study"

    def strike(script, fault):
        variables = {"PYTHONPATH": str(tmp_path), "SCRIPT": script, "FAULT": fault}
        return run(command, folder, fails=True, **variables)

    with loopback.serve(calm) as server:
        command = configured(folder, config(f"{server.url}expression.csv.gz", 3))
        command += ["--nolock", "--rerun-incomplete", TARGET]  # a killed run leaves its lock
        server.script("expression.csv.gz", stall := loopback.Stall())
        with start(command, folder) as process:
            reached = stall.reached.wait(120)
            os.killpg(process.pid, signal.SIGKILL)
        assert reached
        assert not list(folder.rglob("expression.csv.gz"))

        for script, output in [("read", "read.h5ad"), ("score_shard", "?-of-3.npz")]:
            strike(script, "kill")
            assert list(results.rglob(f".{output}.*.partial"))
            assert not list(results.rglob(output))

        assert "scored.h5ad: File too large" in strike("classify", "full")
        assert not tables_in(results)
        run(command, folder)

    assert {"datasets/tumour/cells.tsv", "datasets/tumour/entropy.tsv"} < tables_in(results).keys()
    assert tables_in(results) == tables_in(calm / "results/study")
    assert not list(folder.rglob("*.partial"))


def test_the_download_target_fetches_the_papers_files_and_explains_a_failure(tmp_path):
    simulate_geo(tmp_path / "geo", size="small", seed=0)
    tumours = [tmp_path / "geo" / place for place in (HNSCC, MELANOMA)]
    checksums = {path.name: f"sha256:{checksum_of(path)}" for path in tumours}
    with loopback.serve(tmp_path / "geo") as server:
        download = {"base_url": server.url, "checksums": checksums, "retries": 0}
        configured(tmp_path, {"name": "loopback", "download": download})
        command = [*SNAKEMAKE, "download", "--configfile", "config.yaml"]
        server.script(HNSCC, loopback.Html())
        output = run(command, tmp_path, fails=True)
        assert f"{server.url}{HNSCC}" in output
        assert f"resources/geo/{HNSCC}" in output
        assert not (tmp_path / "resources/geo" / HNSCC).exists()
        run(command, tmp_path)
    assert len(server.requests) == len(set(server.requests)) + 1
    for path in (tmp_path / "geo").rglob("*.gz"):
        copy = tmp_path / "resources/geo" / path.relative_to(tmp_path / "geo")
        assert copy.read_bytes() == path.read_bytes()
