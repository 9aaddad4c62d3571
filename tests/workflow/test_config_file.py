import re

import pytest

from tests.real_data import PROJECT
from workflow_lib import InputError
from workflow_lib._workflow.checks import checked_text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed: 1\nname: a\nseed: 2", "line 3: the key 'seed' is given twice, first on line 1"),
        ("datasets:\n  1: {matrix: a}\n  '1': {matrix: b}", "line 3: the key '1' is given twice"),
        ("a:\n  - {from: b, from: c}", "line 2: the key 'from' is given twice"),
        ('{\n\t"seed": 1,\n\t"seed": 2\n}', "line 3: the key 'seed' is given twice"),
        ("a:\n  matrix: https://me:secret@host/m\n   scale: counts", "line 3: mapping values"),
        ("a:\n\tb: 1", "line 2: found character '\\t'"),
        ("a: 'open\nb: 1\n", "from line 1"),
        ('a: 1\nmatrix: "C:\\data"', "line 2: found unknown escape"),
        ("a: 1\nvalues: *_tumour", "line 2: found undefined alias"),
        ("a: 1\n---\nb: 1", "line 2: but found another document"),
        ("day: 2020-13-45", "month must be"),
        ("a: \x01", "not valid YAML"),
    ],
)
def test_a_mistake_is_named_with_its_place(text, message, tmp_path):
    (tmp_path / "study.yaml").write_text(text)
    with pytest.raises(InputError, match=rf"study\.yaml.*{re.escape(message)}") as refusal:
        checked_text(tmp_path / "study.yaml")
    assert "secret" not in str(refusal.value)


def test_a_key_may_override_a_merged_one_and_recur_in_another_block(tmp_path):
    (tmp_path / "study.yaml").write_text("a: &a {x: 1}\nb: {<<: *a, x: 2}\nc: {x: 3}\nd: &d [*d]")
    for path in [tmp_path / "study.yaml", *PROJECT.glob("config/**/*.yaml")]:
        assert checked_text(path).strip() == path.read_text("utf-8").strip()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_finds_the_encoding(encoding, tmp_path):
    path = tmp_path / "study.yaml"
    path.write_text("title: Mélanome €", encoding=encoding)
    assert checked_text(path) == "title: Mélanome €\n"


def test_refuses_what_is_not_text(tmp_path):
    (tmp_path / "study.yaml").write_bytes(b"\x81\x00\x00\x8d")
    with pytest.raises(InputError, match="binary data"):
        checked_text(tmp_path / "study.yaml")
