import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from workflow_lib._paper.stacking import stack_tables
from workflow_lib._read.records import read_table
from workflow_lib._write import tables
from workflow_lib._write.tables import write_table


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1"])
def test_a_spreadsheet_sees_no_formula(tmp_path, name):
    write_table(tmp_path / "t.tsv", pd.DataFrame({"cell": [name], "score": [-1.5]}))
    assert (tmp_path / "t.tsv").read_text() == f"cell\tscore\n'{name}\t-1.5\n"


@given(st.sampled_from(["001", "NA", "1e5", "True"]) | st.text("='-+@\"\t\n a1é", max_size=5))
def test_names_come_back_as_they_were(tmp_path_factory, name):
    part, whole = (tmp_path_factory.getbasetemp() / file for file in ("part.tsv", "whole.tsv"))
    write_table(part, pd.DataFrame({"cell": [name], "score": [0.25]}))
    stack_tables(whole, [part], [{"title": name}])
    assert read_table(whole).to_dict("records") == [{"title": name, "cell": name, "score": 0.25}]


def assert_written_as_by_pandas(path, table, digits=6):
    write_table(path, table, digits)
    expected = table.to_csv(sep="\t", index=False, float_format=f"%.{digits}g")
    assert path.read_text(encoding="utf-8").split("\n") == expected.split("\n")


@pytest.mark.parametrize("digits", [1, 6, 10, 17])
def test_numbers_have_the_text_that_pandas_gives(tmp_path, monkeypatch, digits):
    monkeypatch.setattr(tables, "_ROWS_AT_ONCE", 1000)
    random = np.random.default_rng(0)
    spread = random.normal(size=2000) * 10.0 ** random.integers(-8, 13, 2000)
    ties = random.integers(10**7, size=2000) / 10.0 ** random.integers(9, size=2000)
    powers = np.outer(10.0 ** np.arange(-7, 13), [1, 1 - 1e-16, 1 - 4e-7, 1 - 6e-7, 1 - 4e-11])
    values = np.r_[spread, ties, powers.ravel(), 0, -0.0, np.nan, np.inf, -np.inf, 5e-324]
    table = pd.DataFrame({"double": values, "single": values.astype(np.float32)})
    assert_written_as_by_pandas(tmp_path / "t.tsv", table, digits)


def test_every_kind_of_column_has_the_text_that_pandas_gives(tmp_path):
    table = pd.DataFrame(
        {
            "text": ['say "a"', "é\tb", None],
            "string": pd.array(["a\nb", None, ""], dtype="string"),
            "mixed": [0.123456789, "x", np.nan],
            "whole": [-1, 0, 2**62],
            "nullable": pd.array([-1, None, 3], dtype="Int64"),
            "fraction": pd.array([0.123456789, None, 3], dtype="Float64"),
            "truth": [True, False, True],
            "maybe": pd.array([True, None, False], dtype="boolean"),
            "class": pd.Categorical(["low", None, "_high"]),
            "cluster": pd.Categorical([2, 10, 2]),
            "day": pd.to_datetime(["2020-01-02", None, "2021-03-04"]),
            "nothing": None,
            "no class": pd.Categorical([None] * 3),
        }
    )
    for part in (table, table[["text"]], table[:0], table[["whole", "whole"]], pd.DataFrame()):
        assert_written_as_by_pandas(tmp_path / "t.tsv", part)


def test_a_users_column_name_is_no_formula_either(tmp_path):
    write_table(tmp_path / "t.tsv", pd.DataFrame({"=A1": [1], "cell": ["a\rb"]}))
    assert (tmp_path / "t.tsv").read_bytes().startswith(b"'=A1\t")
    assert read_table(tmp_path / "t.tsv").to_dict("records") == [{"=A1": 1, "cell": "a\rb"}]
