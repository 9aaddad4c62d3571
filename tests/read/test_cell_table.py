import openpyxl
import pandas as pd
import pytest

from tests import real_data
from tests.saved_files import FORMS, counts, dataset_of, saved
from workflow_lib._base.errors import InputError
from workflow_lib._read import limits
from workflow_lib._read.cell_table import attach_cell_table, read_cell_table

ROWS = [
    ["cell", "label", "patient", "day"],
    ["c1", "naïve", "001", "1.50"],
    ["NA", "NA", "002", "2"],
    ["c3", "naïve", "002", "3"],
    ["c4", "tumour", "010", "3"],
]


def read(tmp_path, text, **options):
    return read_cell_table(saved(tmp_path, text), **options)


def attached(cells, table):
    dataset = dataset_of(counts(len(cells)), obs=pd.DataFrame({"own": 1}, index=cells))
    return attach_cell_table(dataset, table, table_path="cells.tsv", matrix_path="matrix.tsv")


def labelled(ids):
    return pd.DataFrame({"label": [f"of {cell}" for cell in ids]}, index=ids)


@pytest.mark.parametrize("columns", [2, 3, 4])
@pytest.mark.parametrize("form", FORMS)
def test_files_as_people_save_them(tmp_path, form, columns):
    rows = [row[:columns] for row in ROWS]
    table = read(tmp_path, FORMS[form](rows))
    assert list(table.columns) == rows[0][1:]
    assert table.reset_index().to_numpy().tolist() == rows[1:]


def test_blanks_quotes_and_numeric_ids(tmp_path):
    table = read(tmp_path, ',Cell  type,note\n001,"T, naive",\n002,,\n003,B,"two\nlines"\n004,B,\n')
    assert list(table.index) == ["001", "002", "003", "004"]
    assert table.to_dict("list") == {
        "Cell type": ["T, naive", "", "B", "B"],
        "note": ["", "", "two lines", ""],
    }


def test_a_mostly_blank_last_column_does_not_hide_a_missing_corner(tmp_path):
    table = read(tmp_path, "label\tnote\nc1\tT\t\nc2\tB\tx\nc3\tB\t\nc4\tB\t\n")
    assert table.loc["c2"].to_dict() == {"label": "B", "note": "x"}


def test_numbered_cells_are_not_taken_for_row_numbers(tmp_path):
    assert list(read(tmp_path, ",label\n1,T\n2,B\n3,T\n").index) == ["1", "2", "3"]


def test_the_ids_in_another_column(tmp_path):
    text = "patient,Well,label\np,w1,T\np,w2,T\n"
    with pytest.raises(InputError, match=r"repeated cell names.*another column \('Well'\)"):
        read(tmp_path, text)
    assert read(tmp_path, text, id_column=" well").loc["w2"].to_list() == ["p", "T"]
    assert list(read(tmp_path, text.replace("Well", "Barcode")).index) == ["w1", "w2"]
    with pytest.raises(InputError, match="Did you mean 'Well'"):
        read(tmp_path, text, id_column="wel")


def test_repeated_and_unnamed_columns_are_renamed(tmp_path):
    table = read(tmp_path, "cell,a,,a\nc1,1,2,3\nc2,4,5,6\n")
    assert list(table.columns) == ["a", "column 3", "a-1"]
    assert "'column 3', 'a-1'" in attached(["c1", "c2"], table).notes[0]


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("c4,T", r"line 5 \('c4'\), has 2 fields"),
        ("c4,T,x,y", r"line 5 \('c4'\), has 4 fields"),
        (",T,x", "line 5: the cell has no ID"),
        ("c1,T,x", r"repeated cell names \(1\): 'c1'"),
        ('c4,"T,x\nc5,T,x', "line 5: a quote .* never closed"),
    ],
)
def test_what_is_wrong_is_placed(tmp_path, last, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, f"cell,label,batch\nc1,T,x\nc2,B,x\nc3,B,x\n{last}\n")


def test_the_authors_table_with_bare_carriage_returns():
    path = real_data.path("data/geo_metadata/GSE76312_authors_annotation.txt")
    expected = pd.read_csv(path, sep="\t", index_col=0, dtype=str, keep_default_na=False)
    assert len(expected) == 2287
    pd.testing.assert_frame_equal(
        read_cell_table(path), expected, check_dtype=False, check_index_type=False
    )


@pytest.fixture
def workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("cells")
    for row in (["Our cells"], [], ["cell", "code", "ok"], [1, 2.0, True], ["002", 0.5, None]):
        sheet.append([None, *row])
    sheet["B4"].number_format = "000"
    book.save(tmp_path / "cells.xlsx")
    return tmp_path / "cells.xlsx"


def test_a_workbook_reads_as_it_is_shown(workbook):
    table = read_cell_table(workbook)
    assert table.reset_index().to_dict("list") == {
        "cell": ["001", "002"],
        "code": ["2", "0.5"],
        "ok": ["TRUE", ""],
    }
    assert "'cells' was read" in table.attrs["notes"][0]


def test_limits(workbook, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 9)
    monkeypatch.setattr(limits, "TABLE_CHARACTERS", 9)
    for path in (workbook, saved(tmp_path, FORMS["tabs"](ROWS))):
        with pytest.raises(InputError, match="more than 9 "):
            read_cell_table(path)


def test_the_join_follows_the_matrix_and_notes_extra_rows():
    dataset = attached(["b", "a"], labelled(["a", "x", "b"]))
    assert dataset.obs.to_dict("list") == {"own": [1, 1], "label": ["of b", "of a"]}
    assert "1 of 3 rows of cells.tsv are not in the matrix" in dataset.notes[0]


def test_cells_that_the_table_lacks_are_kept_blank_with_a_note():
    dataset = attached(["a", "b", "c"], labelled(["b"]))
    assert list(dataset.obs["label"]) == ["", "of b", ""]
    assert "2 of 3 cells are not in cells.tsv" in dataset.notes[0]


def test_the_matrix_shows_which_column_has_the_ids():
    dataset = attached(["of b", "of a"], labelled(["a", "b"]).rename_axis("plate"))
    assert dataset.obs["plate"].to_dict() == {"of b": "b", "of a": "a"}
    assert "taken from the column 'label'" in dataset.notes[0]


def test_the_tables_columns_replace_the_matrixs_with_a_note():
    dataset = attached(["a"], labelled(["a"]).set_axis(["own"], axis="columns"))
    assert dataset.obs.to_dict("list") == {"own": ["of a"]}
    assert "replace" in dataset.notes[0]


@pytest.mark.parametrize(
    ("cells", "ids", "hint"),
    [
        (["AC-1", "GT"], ["AC", "GT"], "'-1' suffix"),
        (["A.C", "G.T"], ["A-C", "G-T"], "R turns '-'"),
        (["P1_A1", "P1_A2"], ["P2_A1", "P2_A2"], "belongs to this matrix"),
        (["1", "2"], ["well_1", "well_2"], "belongs to this matrix"),
        (["X2.cell", "a.b", "same"], ["2-cell", "a-b", "same"], "R turns '-'"),
        (["a", "b"], ["A", "B"], "letter case"),
        (["001", "002"], ["1", "2"], "leading zeros"),
        (["a", "b"], ["x", "b"], "belongs to this matrix"),
    ],
)
def test_differing_ids_are_shown_and_explained(cells, ids, hint):
    sides = f"Only in the matrix: '{cells[0]}'.*Only in the table: '{ids[0]}'"
    with pytest.raises(InputError, match=f"{sides}.*{hint}"):
        attached(cells, labelled(ids))


@pytest.mark.parametrize(
    ("cells", "ids"),
    [
        (["AC-1", "GT-1"], ["AC", "GT"]),
        (["AC", "GT"], ["AC-1", "GT-1"]),
        (["AC.1", "GT.1"], ["AC-1", "GT-1"]),
        (["AC-1", "GT-1"], ["day 3_AC-1", "day 3_GT-1"]),
        (["AC-1", "GT-1"], ["AC-1-P7", "GT-1-P7"]),
        (["AC-1", "GT-1"], ["P7:AC", "P7:GT"]),
        (["P7_AC", "P8_GT"], ["AC", "GT"]),
        (["AC", "GT"], ["P7_AC", "P8_GT"]),
        (["P7:AACCGGTT-1", "P8:AACCGGTT-1"], ["AACCGGTT_P7", "P8_AACCGGTT-1"]),
    ],
)
def test_a_samples_prefix_or_suffix_is_passed_over(cells, ids):
    dataset = attached(cells, labelled(ids[::-1]))
    assert dataset.obs["label"].to_dict() == {c: f"of {i}" for c, i in zip(cells, ids, strict=True)}
    assert "regardless of a prefix or suffix" in dataset.notes[0]


def test_a_barcode_that_recurs_in_another_sample_takes_nothing_from_it():
    other = [f"B_{barcode}" for barcode in ("AA", "TT", "TA", "TC", "TG", "CA")]
    dataset = attached(["AA", "CC", "GG", "AC", "TT"], labelled([*other, "A_AA", "A_CC", "A_GG"]))
    assert list(dataset.obs["label"]) == ["of A_AA", "of A_CC", "of A_GG", "", ""]


@pytest.mark.parametrize("turned", [False, True])
def test_wells_of_two_plates_cannot_be_told_apart(turned):
    sides = ["A1", "A2"], ["P1_A1", "P1_A2", "P2_A1", "P2_A2"]
    with pytest.raises(InputError, match=r"not unique: .*'P1_A1'.*'P2_A1'"):
        attached(sides[turned], labelled(sides[not turned]))


@pytest.mark.parametrize(
    "cells", [["c1", "c2", "c3"], ["MGH36_A01", "MGH53_B1", "x"], ["AACCGGTT", "ACGT", "TTGG"]]
)
def test_a_table_without_a_header(tmp_path, cells):
    table = read(tmp_path, "{}\tT cell\n{}\tB\n{}\tT cell\n".format(*cells))
    dataset = attached(cells, table)
    assert list(dataset.obs["column 2"]) == ["T cell", "B", "T cell"]
    assert "has no header" in dataset.notes[0]


@pytest.mark.parametrize("header", ["well,tumour", "V1,V2", "0,1"])
def test_a_header_is_not_taken_for_a_cell(tmp_path, header):
    assert list(read(tmp_path, f"{header}\nc1,tumour\nc2,normal\n").index) == ["c1", "c2"]


def test_a_first_line_that_only_the_matrix_shows_to_be_a_cell(tmp_path):
    with pytest.raises(InputError, match="no header: its first line is the cell 'a'"):
        attached(["a", "b", "c"], read(tmp_path, "a,T\nb,B\nc,B\n"))


def test_a_matrix_given_as_the_table_is_refused():
    with pytest.raises(InputError, match="more than 5,000 columns"):
        read_cell_table(real_data.path("data/hnscc_6_genes/expression.tsv.gz"))


def test_headings_for_groups_of_columns_are_not_the_header(tmp_path):
    text = "Details,,,Values\ncell,kind,patient,depth\nc1,T,P1,12\nc2,B,P2,35\n"
    assert read_cell_table(saved(tmp_path, text))["kind"].to_dict() == {"c1": "T", "c2": "B"}
