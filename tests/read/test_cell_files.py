import gzip

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests import layouts
from workflow_lib._base.errors import InputError
from workflow_lib._read.cell_files import read_samples
from workflow_lib._read.soft import GeoSample

UNMARKED = layouts.Form(watermarked=False)
HEADER = "gene\treads\tlength\tcoverage\tRPKM\n"
ROWS = "A\t9\t900\t0.9\t1.5\nNA\t8\t800\t0.8\t2e3\n"


def write(folder, *texts):
    samples = [GeoSample(f"GSM{n}", f"Cell #{n}", (f"s{n}.txt.gz",)) for n in range(len(texts))]
    layouts.write_soft(folder / "family.soft.gz", UNMARKED, "GSE1", samples)
    paths = [folder / sample.files[0] for sample in samples]
    for path, text in zip(paths, texts, strict=True):
        path.write_bytes(gzip.compress(text.encode()))
    return folder / "family.soft.gz", paths


def values(dataset):
    return pd.DataFrame(dataset.load().toarray(), dataset.obs.index, dataset.genes)


def test_cells_are_named_by_their_files_whatever_the_order(tmp_path):
    soft, paths = write(tmp_path, HEADER + ROWS, HEADER + "B\t1\t1\t1\t4\nA\t1\t1\t1\t0\n")
    dataset = read_samples(soft, paths[::-1])
    assert list(dataset.obs["title"].items()) == [("GSM1", "Cell #1"), ("GSM0", "Cell #0")]
    assert values(dataset).to_dict("list") == {"B": [4, 0], "A": [0, 1.5], "NA": [0, 2000]}
    assert dataset.notes == ()
    assert not dataset.simulated


GENE_ROWS = st.lists(st.tuples(st.sampled_from("ABCDE"), st.integers(0, 3)), min_size=1)


@given(st.lists(GENE_ROWS, min_size=1, max_size=4))
def test_union_equals_a_pivot_table(tmp_path_factory, files):
    texts = ["v\tg\n" + "".join(f"{value}\t{gene}\n" for gene, value in rows) for rows in files]
    written = write(tmp_path_factory.mktemp("samples"), *texts)
    dataset = read_samples(*written, gene_column=2, value_column=1)
    long = pd.DataFrame([(f"GSM{n}", *row) for n, rows in enumerate(files) for row in rows])
    expected = long.pivot_table(index=0, columns=1, values=2, aggfunc="sum", fill_value=0)
    assert values(dataset).to_dict() == expected.to_dict()
    assert any("added up" in note for note in dataset.notes) == long.duplicated([0, 1]).any()
    [block] = dataset.blocks()
    assert block.dtype == "float32"
    assert block.has_canonical_format
    assert block.data.all()


@pytest.mark.parametrize(
    "text",
    [
        (HEADER + ROWS).replace("\n", "\r\n"),
        (HEADER + ROWS).replace("\n", "\r").rstrip(),
        (HEADER + ROWS).replace("\t", ","),
        (HEADER + ROWS).replace("\t", "   "),
        (HEADER + ROWS).replace("\n", "\t\n\n"),
        HEADER + ROWS.replace("NA", '"NA"').replace("A\t9", "'A'\t9"),
        "\ufeff#" + HEADER + ROWS,
        "# made by a program\n" + HEADER + ROWS,
        'Expression, in 5" of text\n' + ROWS,
        HEADER.removeprefix("gene\t") + ROWS,
    ],
)
def test_spelling_does_not_matter(tmp_path, text):
    dataset = read_samples(*write(tmp_path, text))
    assert values(dataset).to_dict("list") == {"A": [1.5], "NA": [2000]}
    assert dataset.notes == ()


def test_file_without_a_header_keeps_its_first_gene(tmp_path):
    dataset = read_samples(*write(tmp_path, ROWS))
    assert list(dataset.genes) == ["A", "NA"]
    assert "no header" in dataset.notes[0]


@pytest.mark.parametrize(
    "line",
    [
        *[f"B\t1\t1\t1\t{bad}" for bad in ("NA", "nan", "inf", "1e39", "1,5", "")],
        *("B\t1\t1", "B\tC\t1\t1\t1\t1", "\t1\t1\t1\t1"),
    ],
)
def test_bad_line_is_located_and_shown(tmp_path, line):
    written = write(tmp_path, HEADER + ROWS, f"{HEADER}{ROWS}\n{line}\n")
    shown = ", ".join(map(repr, line.split("\t")))
    with pytest.raises(InputError, match=rf"s1\.txt\.gz, line 5: {shown} should be 5 fields"):
        read_samples(*written)


@pytest.mark.parametrize(("text", "cause"), [("", "is empty"), (HEADER, "lists no genes")])
def test_file_without_genes_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"s0\.txt\.gz {cause}"):
        read_samples(*write(tmp_path, text))


@pytest.mark.parametrize("columns", [{"gene_column": 0}, {"value_column": 1}, {"value_column": 6}])
def test_impossible_columns_are_refused(tmp_path, columns):
    with pytest.raises(InputError, match="value_column"):
        read_samples(*write(tmp_path, HEADER + ROWS), **columns)


def test_files_must_be_those_of_distinct_samples(tmp_path):
    soft, [path] = write(tmp_path, HEADER + ROWS)
    for paths, cause in [
        ([path, path], "repeated cell names"),
        ([path.with_name("other.gz")], "no sample with the files 'other.gz'"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_samples(soft, paths)


def test_one_watermarked_file_marks_the_dataset(tmp_path):
    soft, paths = write(tmp_path, HEADER + ROWS, "")
    layouts.write_lines(paths[1], layouts.Form(), (HEADER + ROWS).splitlines())
    assert read_samples(soft, paths).simulated


def test_a_spreadsheets_total_is_not_a_gene(tmp_path):
    dataset = read_samples(*write(tmp_path, HEADER + ROWS + "Total\t17\t1\t1\t2001.5\n"))
    assert list(dataset.genes) == ["A", "NA"]
    assert "left out: 'Total'" in dataset.notes[0]
