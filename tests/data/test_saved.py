import json
import math

import numpy as np
import pandas as pd
import pytest

import workflow_lib as wl
from tests.matrices import populations

# What release 0.1.0 writes. Every later release must open it: never edit this.
VERSION_1 = """{"format": "scentropy-reference", "format_version": 1, "scale": "counts",
"simulated": false, "settings": {"method": "paper", "components": 2, "seed": 0, "bin_width": 0.01,
"base": 2.718281828459045, "stop_rule": "reference", "tolerance": 1e-06, "max_rounds": 100},
"mixture": {"weights": [0.5, 0.5], "means": [0.0, 1.4], "deviations": [0.1, 0.1]},
"genes": ["A", "B", "NA", "D"], "reference": {"profile": [1.0, 2.0, 3.0, 4.0], "origin": "given",
"contrast": null, "cell_count": 30, "stop_reason": null, "iterations": 0, "warnings": []}}"""


def cells():
    return pd.DataFrame(populations()[0].toarray()).add_prefix("gene")


def saved(tmp_path, method="paper"):
    result = wl.scegmm(cells(), method=method)
    wl.save_reference(result, tmp_path / "reference.json", genes=cells().columns)
    return result, wl.load_reference(tmp_path / "reference.json")


def test_format_version_1_opens(tmp_path):
    (tmp_path / "old.json").write_text(VERSION_1)
    reference = wl.load_reference(tmp_path / "old.json")
    result = reference.score([[1, 2, 3, 4], [0, 0, 0, 0]], genes=["A", "B", "NA", "D"])
    assert reference.scale == "counts"
    assert result.entropy == pytest.approx([0, math.log(4)])
    assert result.labels.tolist() == [0, 1]


@pytest.mark.parametrize("method", ["paper", "robust"])
def test_a_few_cells_get_their_old_results_whatever_the_genes_order(tmp_path, method):
    result, reference = saved(tmp_path, method)
    again = reference.score(cells().iloc[:3, ::-1].assign(extra=5.0).astype("float32"))
    for name in ("entropy", "score", "labels", "probability"):
        np.testing.assert_array_equal(getattr(again, name), getattr(result, name)[:3])


def test_missing_genes_are_warned_of_and_then_refused(tmp_path):
    _, reference = saved(tmp_path)
    assert any("240 of" in warning for warning in reference.score(cells().iloc[:, :240]).warnings)
    with pytest.raises(wl.InputError, match="only 100 of the saved reference's 300 genes"):
        reference.score(cells().iloc[:, :100])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VERSION_1[:200], "not a whole saved reference"),
        ("[]", "not a whole saved reference"),
        (VERSION_1.replace("4.0]", "NaN]"), "not a whole saved reference"),
        (json.dumps({"format": "scentropy-reference", "format_version": 2}), "Upgrade"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, message):
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(wl.InputError, match=f"bad.json.*{message}"):
        wl.load_reference(tmp_path / "bad.json")
