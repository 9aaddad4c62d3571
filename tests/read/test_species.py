"""Xenografts, mouse genes in upper case, and positions of the wrong species."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from tests import real_data
from workflow_lib._base.errors import InputError
from workflow_lib._data.dataset import Dataset, RowsInMemory
from workflow_lib._read.genome import place_genes
from workflow_lib._read.species import GeneNames, one_species, shipped_positions


def some(species):
    return shipped_positions(species)[:19_960:6].drop_duplicates("symbol")


HUMAN, MOUSE = some("human"), some("mouse")


def xenograft(human_names, mouse_names, shares=(0.95, 0.9, 0.5, 0.1, 0.02), var=None):
    """Each cell has the given share of its counts from the human genes."""
    shares = np.array(shares)[:, None]
    human, mouse = np.ones(len(HUMAN)) / len(HUMAN), np.ones(len(MOUSE)) / len(MOUSE)
    values = sparse.csr_matrix(np.hstack([shares * human, (1 - shares) * mouse]), dtype="float32")
    genes = pd.Index([*human_names, *mouse_names])
    obs = pd.DataFrame(index=list("abcde"))
    return Dataset(RowsInMemory(values), obs, pd.DataFrame(var, genes))


@pytest.mark.parametrize(
    ("human", "mouse", "column"),
    [
        ("GRCh38_{}", "mm10___{}", "symbol"),
        ("GRCh38-{}", "mm10---{}", "symbol"),
        ("hg19.{}", "mm10.{}", "symbol"),
        ("GRCh38-2020-A_{}", "GRCm39-2024-A_{}", "symbol"),
        ("{}_hg38", "{}_mm10", "symbol"),
        ("{}", "mouse:{}", "symbol"),
        ("{}", "{}", "symbol"),
        ("{}", "{}", "id"),
        ("hg19_{}", "mm10_{}", "id"),
    ],
)
def test_a_xenograft_keeps_its_human_cells_and_genes(human, mouse, column):
    whole = xenograft(map(human.format, HUMAN[column]), map(mouse.format, MOUSE[column]))
    kept = one_species(whole)
    assert kept.genes.isin(HUMAN[column]).mean() > 0.99  # Without a prefix, H2-K1 looks human.
    assert HUMAN[column].isin(kept.genes).mean() > 0.998
    assert (list(kept.obs.index), [cell for cell, *_ in kept.dropped]) == (
        ["a", "b"],
        ["c", "d", "e"],
    )
    assert "3 of 5 cells that are mouse" in kept.warnings[0]
    assert place_genes(kept.genes, kept.var).species == "human"
    with pytest.raises(InputError, match="two genomes"):
        place_genes(whole.genes)


def test_the_mouse_is_kept_if_asked_for_or_if_no_cell_is_human():
    names = "HUMAN_" + HUMAN["symbol"], "MOUSE_" + MOUSE["symbol"].str.upper()
    assert list(one_species(xenograft(*names), "mouse").obs.index) == ["d", "e"]
    kept = one_species(xenograft(*names, shares=[0.05] * 5))
    assert (len(kept.obs), list(kept.genes)) == (5, list(MOUSE["symbol"].str.upper()))


def test_one_genome_is_left_alone_unless_it_contradicts_the_setting():
    genes = pd.Index("GRCh38-" + HUMAN["symbol"])
    dataset = Dataset(
        RowsInMemory(sparse.csr_matrix((1, len(genes)))),
        pd.DataFrame([0]),
        pd.DataFrame(index=genes),
    )
    assert one_species(dataset) is one_species(dataset, "human") is dataset
    assert "names of human genes" in one_species(dataset, "mouse").warnings[0]
    assert np.mean(place_genes(genes).chromosome == HUMAN["chromosome"]) > 0.99


@pytest.mark.parametrize("spelled", [str, str.upper, str.capitalize])
@pytest.mark.parametrize(
    ("name", "species"), [("healthy_mouse_fetal_cortex", "mouse"), ("melanoma", "human")]
)
def test_real_genes_are_recognised_in_any_letter_case(name, species, spelled):
    table = real_data.path(f"data/{name}/expression.tsv.gz")
    genes = pd.read_csv(table, sep="\t", usecols=[0], keep_default_na=False).iloc[:, 0]
    genome = place_genes(pd.Index(genes.map(spelled)))
    assert genome.species == species
    assert {"human": "GRCh38", "mouse": "GRCm38"}[species] in genome.description


def test_a_rats_names_are_not_taken_for_a_mouses():
    rat = [*MOUSE["symbol"], *(f"AABR0{7_000_000 + gene}.1" for gene in range(50))]
    assert GeneNames(pd.Index(rat)).species() == "foreign"


def test_a_renamed_gene_is_found_by_either_name_and_gets_the_current_one():
    names = ["TGFB1", "MCAM", "SEPT7", "SEPTIN7", "ENSG00000105329", *HUMAN["symbol"]]
    genome = place_genes(pd.Index(names))
    assert genome.symbol[:5].tolist() == ["TGFB1", "MCAM", "SEPTIN7", "SEPTIN7", "TGFB1"]
    assert genome.arm[:5].tolist() == ["19q", "11q", "7p", "7p", "19q"]


def position_file(folder, table, gene="{symbol}", chromosome="chr{chromosome}"):
    line = f"{gene}\t{chromosome}\t{{start}}\t{{end}}\n"
    (folder / "genes.txt").write_text(
        "".join(line.format(**row) for row in table.to_dict("records"))
    )
    return folder / "genes.txt"


@pytest.mark.parametrize(
    ("named_by", "gene", "chromosome"),
    [
        ("symbol", "{id}.7", "{chromosome}"),
        ("id", "{symbol}", "hg38_{chromosome}"),
        ("symbol", "{symbol}|{id}.2", "chr{arm}"),
        ("id", "{id}_{symbol}", "{arm}21.3"),
        ("new_symbol", "GRCh38_{symbol}", "GRCh38_chr{chromosome}"),
        ("symbol", "{symbol}", "NC_{chromosome:0>6}.11"),
    ],
)
def test_the_ways_that_position_files_name_genes_and_arms(tmp_path, named_by, gene, chromosome):
    table = HUMAN[HUMAN["chromosome"].str.isdecimal()]
    expected = place_genes(pd.Index(table["id"]))
    path = position_file(tmp_path, table.assign(arm=expected.arm), gene, chromosome)
    genome = place_genes(pd.Index(table[named_by]), genome=path)
    assert np.mean(genome.arm == expected.arm) > 0.998
    assert genome.description.startswith("human, positions from genes.txt, GRCh38")


def test_a_position_file_for_two_genomes_gives_the_right_one(tmp_path):
    both = pd.concat([HUMAN.assign(genome="GRCh38_"), MOUSE.assign(genome="mm10___")])
    path = position_file(tmp_path, both, "{genome}{symbol}", "{genome}chr{chromosome}")
    genome = place_genes(pd.Index(MOUSE["symbol"]), genome=path)
    assert (genome.species, genome.chromosome.tolist()) == ("mouse", list(MOUSE["chromosome"]))


@pytest.mark.parametrize(("own", "other"), [("human", "mouse"), ("mouse", "human")])
def test_positions_of_the_other_species_are_refused(tmp_path, own, other):
    genes, table = pd.Index(some(own)["symbol"]).str.upper(), shipped_positions(other)
    table = table.assign(symbol=table["symbol"].str.upper()).drop_duplicates("symbol")
    message = f"those of {other}, but the matrix has {own} genes"
    with pytest.raises(InputError, match=message):
        place_genes(genes, genome=position_file(tmp_path, table[table["symbol"].isin(genes)]))
    with pytest.raises(InputError, match=message):
        place_genes(genes, table.set_index("symbol").reindex(genes)[["chromosome", "start"]], "var")
