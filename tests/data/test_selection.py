import pandas as pd
import pytest

from workflow_lib._base.errors import InputError
from workflow_lib._data.selection import derive_columns, grouped, labels_of, select, units_of

OBS = pd.DataFrame(
    {"Cell Type": ["Tumour", " tumour ", "T cell", "NA", ""], "id": ["1.0", "001", "1", "2", "10"]},
    index=["a_1", "a_2", "b_1", "b_2", "c"],
)


def chosen(column, values):
    return select(OBS, {"column": column, "values": values}, where="here").nonzero()[0].tolist()


def test_case_and_stray_spaces_do_not_count():
    assert chosen("cell  type ", "TUMOUR") == chosen("cell type", "\uff34umour.") == [0, 1]


def test_a_number_matches_its_spellings_but_not_a_padded_id():
    assert (chosen("id", 1), chosen("id", "001")) == ([0, 2], [1])


def test_blank_labels_are_neither_positive_nor_negative():
    labels = labels_of(OBS, {"column": "cell type", "positive": "tumour"}, where="here")
    assert labels.known.tolist() == [True, True, True, False, False]
    assert labels.negative_name == "T cell"


def test_groups_come_in_natural_order():
    assert grouped(OBS.iloc[:1:-1], {"column": "id"}, where="").categories.tolist() == [
        "1",
        "2",
        "10",
    ]


def test_a_derived_column_takes_the_first_rule_that_fits():
    rules = [{"from": "cell", "values": {"first": "a_*"}}, {"from": "cell type"}]
    derived = derive_columns(OBS, {"kind": rules}, where="here")
    assert derived["kind"].tolist() == ["first", "first", "T cell", "NA", ""]


@pytest.mark.parametrize(
    ("column", "value", "nearest"),
    [("celltype", "x", "Cell Type"), ("cell type", "Tcell", "T cell")],
)
def test_a_typo_gets_the_nearest_name(column, value, nearest):
    with pytest.raises(InputError, match=f"here: .*Did you mean '{nearest}'"):
        chosen(column, value)


CLUSTERS = pd.DataFrame({"id": ["1.10", "1.1", "1.2", "2.50", "1.10"]})


def test_groups_that_are_the_same_number_stay_apart():
    groups = grouped(CLUSTERS, {"column": "id"}, where="")
    assert groups.categories.tolist() == ["1.1", "1.2", "1.10", "2.50"]
    assert groups.tolist() == CLUSTERS["id"].tolist()
    rules = [{"from": "id", "values": {"tenth": "1.10", "half": 2.5}}]
    derived = derive_columns(CLUSTERS, {"kind": rules}, where="")
    assert derived["kind"].tolist() == ["tenth", "", "", "half", "tenth"]


@pytest.mark.parametrize(("value", "cells"), [("1.1", [1]), ("1.10", [0, 4]), (2.5, [3])])
def test_a_name_picks_its_own_spelling_or_the_only_one(value, cells):
    found = select(CLUSTERS, {"column": "id", "values": value}, where="")
    assert found.nonzero()[0].tolist() == cells


def test_a_number_that_yaml_may_have_shortened_is_refused():
    with pytest.raises(InputError, match="in quotes"):
        select(CLUSTERS, {"column": "id", "values": 1.10}, where="")


def test_a_part_of_a_name_can_be_extracted():
    derived = derive_columns(OBS, {"who": [{"from": "cell", "extract": "(.*)_"}]}, where="")
    assert units_of(derived, "who", where="").tolist() == ["a", "a", "b", "b", "unknown"]


@pytest.mark.parametrize("expression", ["(", "no group"])
def test_a_bad_expression_is_named(expression):
    with pytest.raises(InputError, match=r"here\.who\.extract"):
        derive_columns(OBS, {"who": [{"from": "cell", "extract": expression}]}, where="here")
