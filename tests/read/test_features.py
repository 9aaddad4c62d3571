"""Rows that are not genes, columns that are not cells, and the names of genes."""

import anndata
import numpy as np
import pandas as pd
import pytest

from tests import real_data
from tests.saved_files import counts, dataset_of, joined, saved
from workflow_lib._base.errors import InputError
from workflow_lib._read.features import describe_rows, not_genes, only_genes
from workflow_lib._read.matrix import read_matrix

GENES = ["ACTB", "ERCC1", "IDS", "VIM", "GC"]
IDS = [f"ENSG{gene:011d}" for gene in range(5)]
CLEAN = pd.DataFrame(counts(5, 4).astype(int), GENES, list("abcd")).rename_axis("gene")
NOT_GENES = """
    __no_feature __alignment_not_unique X__ambiguous --too-low-aQual no_feature N_unmapped
    N-multimapping Unassigned_NoFeatures ERCC-00002 ERCC.00130 ERCC_00171 gERCC-00004 SIRV101
    RNA_SPIKE_1 CD3_TotalSeqB CD19:SJ25C1|CD19|AHS0030|pAbO SampleTag01_hs|stAbO ADT-CD4 HTO_1
    Hashtag2 CMO301 TP53_sgRNA1 NegControlProbe_00042 nCount_RNA nFeature_SCT percent.mt n_genes
    total_counts pct_counts_mt log1p_total_counts n_genes_by_counts S.Score seurat_clusters
    RNA_snn_res.0.5 UMAP_1 nUMI
""".split()  # noqa: SIM905


def read(tmp_path, table, **options):
    return read_matrix(saved(tmp_path, table.to_csv()), **options)


def assert_clean(dataset):
    assert (list(dataset.obs.index), list(dataset.genes)) == (list(CLEAN), GENES)
    np.testing.assert_array_equal(dataset.load().toarray().T, CLEAN)


def test_names_that_are_not_genes():
    assert list(np.array(NOT_GENES)[~not_genes(NOT_GENES)]) == []


def test_no_real_gene_is_taken_for_something_else():
    names = ["pct-1", "num-1", "Spike", "PC", "CITED1", "ADT1", "na", "nan", "Tot", "end-1", 7]
    for species in ("human_grch38", "mouse_grcm38"):
        table = real_data.path(f"gene_positions/{species}.tsv.gz")
        known = pd.read_csv(table, sep="\t", keep_default_na=False).filter(regex="symbol|name|id")
        names += list(known.to_numpy().ravel())
    names += real_data.path("data/geo_metadata/GSE72056_genes.txt").read_text().split()
    hesc = real_data.path("data/geo_metadata/GSE75748_bulk_time_course_ec.csv")
    names += list(pd.read_csv(hesc, usecols=[0], keep_default_na=False).iloc[:, 0])
    assert len(names) > 150_000
    assert list(np.array(names)[not_genes(names) | describe_rows(names, True)]) == []


def test_such_rows_are_left_out_wherever_they_stand(tmp_path):
    others = pd.DataFrame(9, NOT_GENES[:18], CLEAN.columns)
    dataset = read(tmp_path, pd.concat([others[:8], CLEAN[:2], others[8:], CLEAN[2:]]))
    assert_clean(dataset)
    assert "not genes (18) were left out: '__no_feature'" in dataset.notes[0]


@pytest.mark.parametrize(
    ("kinds", "kept"),
    [
        ({"feature_types": ["Gene Expression", "Custom", None]}, [0, 2]),
        ({"feature_type": ["protein_coding", "lncRNA", "CRISPR Guide Capture"]}, [0, 1]),
        ({"feature_type": list("abc"), "feature_biotype": ["gene", "spike-in", "gene"]}, [0, 2]),
        ({"feature_types": ["Antibody Capture"] * 3}, [0, 1, 2]),
    ],
)
def test_kinds_of_feature(kinds, kept):
    values = counts(4, 3)
    dataset = only_genes(dataset_of(values, var=pd.DataFrame(kinds).astype("category")))
    np.testing.assert_array_equal(dataset.load().toarray(), values[:, kept])
    again = only_genes(dataset)
    assert len(again.notes + again.warnings) == 1


def test_an_antibody_does_not_take_its_genes_name(tmp_path):
    var = pd.DataFrame({"feature_types": ["Antibody Capture", "Gene Expression"]}, ["CD4", "CD4"])
    with pytest.warns(UserWarning, match="not unique"):
        anndata.AnnData(np.array([[1.0, 2], [3, 4]]), var=var).write_h5ad(tmp_path / "a.h5ad")
    dataset = read_matrix(tmp_path / "a.h5ad")
    assert (list(dataset.genes), list(dataset.load().data)) == (["CD4"], [2, 4])


@pytest.mark.parametrize("at", [0, 2, 4])
@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("EntrezID", [60, 2067, "NA", 7431, 2638]),
        ("gene_length", range(900, 905)),
        ("Chr", [7, 19, "X", 10, 4]),
        ("what it does", ["actin, beta", 'a "b"', "", "vimentin", "binds D"]),
    ],
)
def test_gene_annotation_wherever_it_stands(tmp_path, name, column, at):
    table = CLEAN.copy()
    table.insert(at, name, column)
    dataset = read(tmp_path, table)
    assert_clean(dataset)
    assert list(dataset.var[name]) == list(map(str, column))
    assert repr(name) in dataset.notes[0]


def test_the_names_in_the_last_column(tmp_path):
    assert_clean(read_matrix(saved(tmp_path, CLEAN.assign(gene=GENES).to_csv(index=False))))


def test_a_cell_may_be_named_like_a_measure(tmp_path):
    names = ["total_blood_1", "Leiden_2", "fraction_a", "d"]
    assert list(read(tmp_path, CLEAN.set_axis(names, axis="columns")).obs.index) == names


def test_annotation_of_any_name_shows_by_having_no_zeros(tmp_path):
    table = pd.DataFrame(counts(600, 12)).add_prefix("c").rename("g{}".format)
    assert len(read(tmp_path, table + 1).obs) == 12
    dataset = read(tmp_path, (table // 2).assign(ref=np.arange(600) + 100))
    assert list(dataset.obs.index) == list(table)
    assert "'ref'" in dataset.notes[0]


def test_what_describes_cells_among_their_genes_becomes_annotation(tmp_path):
    table = CLEAN.T.assign(nCount_RNA=[9, 8, 7, 6], kind=list("TBTT"))
    table.insert(0, "percent.mt", 0.5)
    dataset = read(tmp_path, table, orientation="cells-by-genes")
    assert_clean(dataset)
    assert dataset.obs.loc["b"].to_dict() == {"percent.mt": "0.5", "nCount_RNA": "8", "kind": "B"}


def test_a_cells_total_and_number_of_genes_show_by_their_values(tmp_path):
    table = pd.DataFrame(counts(12, 600)).add_prefix("g").rename("c{}".format)
    table["g0"] = 500  # a gene that dominates
    summed = table.assign(lib=table.sum(axis=1), seen=(table > 0).sum(axis=1))
    assert list(read(tmp_path, summed, orientation="cells-by-genes").genes) == list(table)


def test_the_largest_sheet_of_a_workbook(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame({"meaning": ["a", "b"]}).to_excel(book, sheet_name="Read me")
        CLEAN.assign(EntrezID=range(5)).to_excel(book, sheet_name="counts")
    assert_clean(read_matrix(tmp_path / "a.xlsx"))


def test_a_table_of_bd_rhapsody(tmp_path):
    table = CLEAN.T.assign(**{"CD3:SK7|CD3E|AHS0033|pAbO": 50}).set_axis([731, 20, 99, 5])
    comments = "####################\n## BD Targeted Analysis Pipeline\n####################\n"
    dataset = read_matrix(saved(tmp_path, comments + table.to_csv(index_label="Cell_Index")))
    assert (list(dataset.obs.index), list(dataset.genes)) == (["731", "20", "99", "5"], GENES)


@pytest.mark.parametrize(
    "labels",
    [
        {"gene_id": IDS, "gene_name": GENES},
        {"symbol": GENES, "ensembl": IDS},
        {"V1": IDS, "V2": GENES},
        {"gene": [f"{id_}|{gene}" for id_, gene in zip(IDS, GENES, strict=True)]},
        {"gene": [f"{gene}_{id_}" for id_, gene in zip(IDS, GENES, strict=True)]},
        {"": range(5), "id": IDS, "hgnc_symbol": GENES},
        {"chr": ["chr1"] * 5, "start": range(5), "gene": GENES, "feature": IDS},
    ],
)
def test_ids_and_symbols_side_by_side(tmp_path, labels):
    table = pd.concat([pd.DataFrame(labels), CLEAN.reset_index(drop=True)], axis=1)
    dataset = read_matrix(saved(tmp_path, table.to_csv(index=False)))
    assert_clean(dataset)
    assert list(dataset.var["gene_ids"]) == IDS


@pytest.mark.parametrize("order", [["id", "symbol"], ["symbol", "id"]])
def test_a_gene_without_a_symbol_goes_by_its_id(tmp_path, order):
    labels = pd.DataFrame({"id": IDS, "symbol": ["ACTB", "", "NA", "NA", "VIM"]})
    dataset = read(tmp_path, CLEAN.set_axis(pd.MultiIndex.from_frame(labels[order])))
    assert list(dataset.genes) == ["ACTB", *IDS[1:4], "VIM"]


def test_cellxgene_is_named_by_symbol_unless_the_reference_has_ids(tmp_path):
    var = pd.DataFrame({"feature_name": pd.Categorical(GENES), "feature_length": 9}, IDS)
    path = tmp_path / "a.h5ad"
    anndata.AnnData(CLEAN.T.to_numpy(), pd.DataFrame(index=CLEAN.columns), var).write_h5ad(path)
    dataset = read_matrix(path)
    assert_clean(dataset)
    assert list(dataset.var) == ["feature_name", "feature_length", "gene_ids"]
    assert list(read_matrix(path, known_genes=IDS).genes) == IDS


def test_featurecounts(tmp_path):
    about = {"Chr": "chr1;chr1", "Start": "1;90", "End": "40;150", "Strand": "+;+", "Length": 9}
    table = pd.concat([pd.DataFrame(about, GENES), CLEAN], axis=1)
    text = '# Program:featureCounts v2.0.1; Command:"featureCounts" "-a" "x.gtf"\n'
    assert_clean(read_matrix(saved(tmp_path, text + table.to_csv(sep="\t", index_label="Geneid"))))


def test_gct(tmp_path):
    rows = [[id_, gene, *map(str, CLEAN.loc[gene])] for id_, gene in zip(IDS, GENES, strict=True)]
    header = ["Name", "Description", *CLEAN]
    assert_clean(read_matrix(saved(tmp_path, joined([["#1.2"], ["5", "4"], header, *rows]))))
    newer = [["#1.3"], list("5411"), header, ["dose", "na", *"0110"], *rows]
    dataset = read_matrix(saved(tmp_path, joined(newer)))
    assert_clean(dataset)
    assert list(dataset.obs["dose"]) == list("0110")
    with pytest.raises(InputError, match="announces 5 rows, but has 4"):
        read_matrix(saved(tmp_path, joined(newer[:-1])))


def test_a_series_matrix_is_explained(tmp_path):
    with pytest.raises(InputError, match=r"series-matrix file.*supplementary files"):
        read_matrix(saved(tmp_path, '!Series_title\t"A study"\n"ID_REF"\t"GSM1"\n'))
