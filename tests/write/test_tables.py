import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from workflow_lib._paper.stacking import stack_tables
from workflow_lib._read.tables import read_table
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
