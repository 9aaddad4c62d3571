import re

import pytest

from workflow_lib import InputError
from workflow_lib._workflow.checks import check_local_files
from workflow_lib._workflow.load import load_config
from workflow_lib._workflow.plan import planned_panels
from workflow_lib._workflow.selections import check_local_selections


def own(**entry):
    return {"name": "own", "datasets": {"mine": {"matrix": "m.csv", **entry}}}


def test_a_users_datasets_replace_the_papers():
    config = load_config(own() | {"benchmark": {"noise": {"draws": 2}}})
    assert list(config["datasets"]) == ["mine"]
    assert list(planned_panels(config)) == ["fig1"]
    assert not config["claims"]
    assert config["benchmark"]["noise"] == {"largest": 5, "step": 0.1, "draws": 2}


def test_extra_datasets_join_the_papers_and_are_not_simulated():
    mine = {"matrix": "m.csv", "expect": {"cells": 3}}
    config = load_config({"name": "a", "simulate": "small", "extra_datasets": {"mine": mine}})
    assert list(config["datasets"]) == [*load_config({})["datasets"], "mine"]
    assert [name for name, entry in config["datasets"].items() if "expect" in entry] == ["mine"]
    assert config["extra_datasets"] == ["mine"]
    assert config["claims"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (own() | {"extra_datasets": own()["datasets"]}, "'mine' is also in `datasets`"),
        ({"extra_datasets": ["m.csv"]}, "extra_datasets: expected a block"),
        ({"extra_datasets": {"mine": {"matrx": "m.csv"}}}, "Did you mean 'matrix'"),
        ({"sead": 1}, "top level: unknown key 'sead'. Did you mean 'seed'"),
        ({"benchmark": {"baselines": ["sc4"]}}, "Did you mean 'sc3'"),
        (own(lables={}), "datasets.mine: unknown key 'lables'. Did you mean 'labels'"),
        (own(labels={"column": "x", "postive": 1}), "Did you mean 'positive'"),
        (own(labels={"column": "x", "positive": True}), "put it in quotes"),
        (own(scale="count"), "Did you mean 'counts'"),
        (own(method="robust", reference={"column": "a", "values": "b"}), "Keep one"),
        (own(saved_reference="r.json", method="cnv"), "each decide the method"),
        (own(saved_reference="r.json", components=3), "each decide the number of classes"),
        (own(genome="genes.gtf"), "`genome` is for the copy-number method"),
        (own(matrix={"geo": "GSE1"}), "'file' is a required"),
        (own(matrix={"geo": "GSE1", "file": "a", "samples": "*"}), "unknown key"),
        *(
            ({"download": {"checksums": {"a": checksum}}}, "Use sha256:HEX, md5:HEX")
            for checksum in ("0" * 64, "sha256:abc", f"sha1:{'0' * 40}")
        ),
        ({"datasets": own()["datasets"]}, "no `name`"),
        ({"name": "../elsewhere"}, "letters, digits"),
        ({"name": "x", "datasets": {"a; rm": {"matrix": "m"}}}, "letters, digits"),
        ({"simulate": "small"}, "cannot be named 'paper'"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(given, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_config(given)


def test_local_files_and_labels_are_checked_without_reading_the_matrix(tmp_path):
    (tmp_path / "cells.csv").write_text("cell,kind\na,tumour\nb,normal\n")
    (tmp_path / "m.csv.gz").touch()
    entry = own(cells="cells.csv", labels={"column": "kind", "positive": "tumor"})
    config = load_config(entry | {"data_dir": str(tmp_path)})
    with pytest.raises(InputError, match=r"Did you mean 'm\.csv\.gz'"):
        check_local_files(config)
    with pytest.raises(InputError, match=r"labels\.positive: .*Did you mean 'tumour'"):
        check_local_selections(config)


def test_a_switch_can_be_set_from_the_command_line():
    config = load_config({"name": "a", "simulate": "small", "simulate_effects": "false"})
    assert config["simulate_effects"] is False
