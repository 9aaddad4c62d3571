import gzip

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from tests import real_data
from tests.saved_files import FORMS, counts, joined, saved
from workflow_lib._base.errors import InputError
from workflow_lib._base.files import WATERMARK
from workflow_lib._read import limits
from workflow_lib._read.matrix import read_matrix
from workflow_lib._read.text import matrix as text_matrix

CLEAN = "gene,a,b,c\nACTB,1,0,2.5\nB2M,0,3,4\nVIM,5,6,0\nCD4,0,0,7\n"
GENES = ["ACTB", "NA", "naïve", "B2M", "VIM"]


def rows_of(values):
    header = ["gene", *(f"c{cell}" for cell in range(values.shape[1]))]
    return [header, *([g, *map("{:g}".format, row)] for g, row in zip(GENES, values, strict=True))]


def frame(dataset):
    return pd.DataFrame(dataset.load().toarray(), dataset.obs.index, dataset.genes)


@pytest.mark.parametrize("cells", [2, 3, 9])
@pytest.mark.parametrize("form", FORMS)
def test_files_as_people_save_them(tmp_path, form, cells):
    values = counts(len(GENES), cells) * 1.25
    rows = rows_of(values)
    dataset = read_matrix(saved(tmp_path, FORMS[form](rows)))
    assert (list(dataset.obs.index), list(dataset.genes)) == (rows[0][1:], GENES)
    np.testing.assert_array_equal(dataset.load().toarray(), values.T)
    assert dataset.scale is None
    assert not dataset.simulated


@pytest.mark.parametrize("form", ["semicolons", "tabs", "spaces", "byte-order mark"])
def test_decimal_commas(tmp_path, form):
    values = counts(len(GENES), 4) + 0.25
    rows = [[field.replace(".", ",") for field in row] for row in rows_of(values)]
    np.testing.assert_array_equal(frame(read_matrix(saved(tmp_path, FORMS[form](rows)))).T, values)


@given(
    values=arrays(
        np.float32,
        array_shapes(min_dims=2, max_dims=2, max_side=9),
        elements=st.just(0) | st.floats(allow_nan=False, allow_infinity=False, width=32),
    ),
    separator=st.sampled_from("\t, "),
    style=st.sampled_from(["%.9g", "%.9e", "%+.9G", None]),
)
def test_reads_back_what_pandas_writes(tmp_path_factory, values, separator, style):
    written = pd.DataFrame(values).add_prefix("c").rename("g{}".format).rename_axis("gene")
    path = tmp_path_factory.getbasetemp() / "written.txt"
    written.to_csv(path, sep=separator, float_format=style)
    matrix = read_matrix(path).load()
    np.testing.assert_array_equal(matrix.toarray(), values.T)
    assert (matrix.dtype, matrix.nnz) == (np.float32, np.count_nonzero(values))


@pytest.mark.parametrize("name", ["hnscc_6_genes", "hnscc_400_genes", "hesc_97_genes", "melanoma"])
def test_real_files_equal_pandas(name):
    dataset = read_matrix(real_data.path(f"data/{name}/expression.tsv.gz"))
    expected = real_data.published(name).astype(np.float32)
    pd.testing.assert_frame_equal(
        frame(dataset),
        expected,
        check_names=False,
        check_exact=True,
        check_index_type=False,
        check_column_type=False,
    )


@pytest.mark.parametrize("threads", ["1", "3"])
def test_threads_and_batches_change_neither_values_nor_errors(tmp_path, monkeypatch, threads):
    monkeypatch.setenv("OMP_NUM_THREADS", threads)
    monkeypatch.setattr(text_matrix, "_BATCH_CHARACTERS", 40)
    values = counts(300, 7)
    text = pd.DataFrame(values).add_prefix("c").to_csv()
    np.testing.assert_array_equal(frame(read_matrix(saved(tmp_path, text))).T, values)
    with pytest.raises(InputError, match="line 302, row 'x', column 'c1'"):
        read_matrix(saved(tmp_path, text + "x,1,NA,1,1,1,1,1\n" + "y,1,1,1,1,1,1,1\n" * 4 + "z,1"))


def test_names_stay_text(tmp_path):
    text = ',001,002,"1,e"\n"A, B",1,2,3\n"say ""x""",0,1,0\n#NAME?,1,1,1\n5\'UTR,1,1,1\n'
    dataset = read_matrix(saved(tmp_path, text))
    assert list(dataset.obs.index) == ["001", "002", "1,e"]
    assert list(dataset.genes) == ["A, B", 'say "x"', "#NAME?", "5'UTR"]


def test_repeated_and_date_genes_are_kept_with_notes(tmp_path):
    genes = ["A", "A", "A-1", "A", "1-Mar", "Sep-02", "2024-03-01", "41159", "MARCH1", "DEC1"]
    text = joined([["gene", "x", "y"], *([gene, str(at), "1"] for at, gene in enumerate(genes))])
    dataset = read_matrix(saved(tmp_path, text))
    assert list(dataset.genes) == ["A", "A-2", "A-1", "A-3", *genes[4:]]
    assert list(frame(dataset).loc["x"]) == list(range(len(genes)))
    repeats, dates = dataset.notes
    assert "Repeated gene names (1)" in repeats
    assert "dates (4)" in dates


def test_a_spreadsheets_totals_are_left_out(tmp_path):
    dataset = read_matrix(saved(tmp_path, "gene,a,b,Total\nACTB,1,2,3\nVIM,3,4,7\nTotal,4,6,10\n"))
    assert frame(dataset).to_dict("list") == {"ACTB": [1, 2], "VIM": [3, 4]}
    assert ["'Total'" in note for note in dataset.notes] == [True, True]


ANNOTATION = {
    "codes": ["tumor\t72\t58\t71", '"malignant(1=no,2=yes,0=unresolved)"\t1\t2\t0'],
    "text": ["Lymph node\t1\t0\t1", "classified  as cancer\t0\t0\t1", "kind\tT cell\t-Fibro\t0"],
}


def annotated(tmp_path, kind):
    header, *rows = CLEAN.replace(",", "\t").splitlines()
    return saved(tmp_path, "\n".join([header, *ANNOTATION[kind], *rows]))


def test_annotation_rows_become_text_columns(tmp_path):
    dataset = read_matrix(annotated(tmp_path, "text"), annotation_rows=3)
    assert dataset.obs.to_dict("list") == {
        "Lymph node": ["1", "0", "1"],
        "classified as cancer": ["0", "0", "1"],
        "kind": ["T cell", "-Fibro", "0"],
    }
    pd.testing.assert_frame_equal(frame(dataset), frame(read_matrix(saved(tmp_path, CLEAN))))
    codes = read_matrix(annotated(tmp_path, "codes"), annotation_rows=2)
    assert list(codes.obs) == ["tumor", "malignant(1=no,2=yes,0=unresolved)"]


@pytest.mark.parametrize("declared", [0, 1])
@pytest.mark.parametrize("kind", ANNOTATION)
def test_undeclared_annotation_rows_are_counted(tmp_path, kind, declared):
    with pytest.raises(InputError, match=f"Set `annotation_rows` to {len(ANNOTATION[kind])}"):
        read_matrix(annotated(tmp_path, kind), annotation_rows=declared)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace(",3,", ",,"), r"line 3, row 'B2M', column 'b': the value is missing \(''\)"),
        (CLEAN.replace(",4", ","), "line 3"),
        (CLEAN.replace(",3,", ",NA,"), "column 'b': the value is missing"),
        (CLEAN.replace(",3,", ",nan,"), "column 'b': the value is missing"),
        (CLEAN.replace(",3,", ",1e99,"), "'1e99' is infinite or too large"),
        (CLEAN.replace(",3,", ",3x,"), "'3x' is not a number"),
        (CLEAN.replace(",3,", ',"1,234.5",'), "thousands separator"),
        (CLEAN.replace(",3,", ","), r"line 3 \('B2M'\), has 3 fields.* calls for 4"),
        (CLEAN.replace(",3,", ",3,3,"), r"line 3 \('B2M'\), has 5 fields"),
        (CLEAN.replace(",1,", ",1,1,"), r"line 2 \('ACTB'\), has 5 fields"),
        (CLEAN[:-4], "line 5 .* cut short"),
        (CLEAN.replace(",c\n", "\n"), "Add the column name that is missing"),
        (CLEAN.replace(",b,", ",,"), "column 3 has no name"),
        (CLEAN.replace(",b,", ",a,"), r"repeated cell names \(1\): 'a'"),
        (CLEAN.replace("B2M", ""), "line 3: the row has no name"),
        (CLEAN.replace("B2M", "x" * 1001), "name that starts 'xxx.* more than 1,000 char"),
        ("gene,Chr,Length\nA,1,900\nB,X,800\n", "no column of values"),
        (CLEAN.partition("\n")[2], "should be the header"),
        ("a,b,c\n0,1,2\n0,3,4\n1.5,0,1\n", "first column should name the rows"),
        ("well,kind,depth\nw1,T,1\nw2,B,3\nw3,B,3\n", "'T' is not a number"),
        ("gene\ta\tb\nACTB\t1,234\t5\nVIM\t0\t7\n", "'1,234' .* decimal mark or a thousands"),
        ("gene;a;b\nACTB;1.234;5\nVIM;0;7\n", "'1.234' .* decimal mark or a thousands"),
        ("gene;a;b\nACTB;1.234;5,5\nVIM;0;7\n", "with a point .* with a comma"),
        ("gene\nACTB\nVIM\n", "only one column"),
        ("gene,a,b\n", "no rows below its header"),
        ("\n\n", "is empty"),
    ],
    ids=range(26),
)
def test_what_is_wrong_is_placed_and_explained(tmp_path, text, message):
    with pytest.raises(InputError, match=f"file.txt.*{message}"):
        read_matrix(saved(tmp_path, text))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"layer": "counts"}, "has no layers"),
        ({"annotation_rows": 4}, "Lower `annotation_rows`"),
        ({"annotation_rows": 1, "orientation": "cells-by-genes"}, "give a cell table"),
    ],
)
def test_options_that_do_not_fit(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        read_matrix(saved(tmp_path, CLEAN), **options)


def test_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "VALUES_IN_MEMORY", 2)
    with pytest.raises(InputError, match="more than 2 non-zero"):
        read_matrix(saved(tmp_path, CLEAN))


def test_the_watermark_marks_a_dataset_simulated(tmp_path):
    path = tmp_path / "matrix.gz"
    with path.open("wb") as file, gzip.GzipFile(WATERMARK, "wb", fileobj=file) as packed:
        packed.write(CLEAN.encode())
    assert read_matrix(path).simulated
