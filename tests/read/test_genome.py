import gzip

import numpy as np
import pandas as pd
import pytest

from workflow_lib._base.errors import InputError
from workflow_lib._read.genome import place_genes, shipped_positions
from workflow_lib._read.positions import read_positions


def some(species="human"):
    return shipped_positions(species)[:19_960:6].drop_duplicates("symbol")


def test_known_genes_lie_on_their_known_arms():
    arms = {"TP53": "17p", "ERBB2": "17q", "MYC": "8q", "EGFR": "7p", "CIC": "19q", "FUBP1": "1p"}
    left_out = ["XIST", "MT-CO1", "HLA-B", "TAP1", "IGKC", "TRBC1", "RPL13", "no such gene"]
    genome = place_genes(pd.Index([*arms, *left_out, *some()["symbol"]]))
    assert genome.arm[:6].tolist() == list(arms.values())
    assert set(genome.order) & set(range(14)) == set(range(6))
    assert pd.unique(genome.chromosome[genome.order]).tolist() == [*map(str, range(1, 23))]


@pytest.mark.parametrize("species", ["human", "mouse"])
@pytest.mark.parametrize(
    "spelled",
    [
        lambda table: table["symbol"],
        lambda table: table["symbol"].str.upper(),
        lambda table: table["id"] + ".12",
        lambda table: "genome_" + table["symbol"],
        lambda table: table["symbol"] + "|7157",
    ],
)
def test_the_species_is_recognised_however_genes_are_named(species, spelled):
    table = some(species)
    genome = place_genes(pd.Index(spelled(table)))
    assert genome.description.startswith(species)
    assert np.mean(genome.chromosome == table["chromosome"]) > 0.99
    assert np.mean(genome.symbol == table["new_symbol"].str.upper()) > 0.99


def test_human_genes_that_all_have_a_mouse_namesake_are_human():
    mouse = shipped_positions("mouse")["symbol"].str.upper()
    names = pd.Index(mouse[mouse.isin(shipped_positions("human")["symbol"])][::4])
    assert place_genes(names.append(pd.Index(["XKR4X", "GM1992"]))).description.startswith("human")


def test_ids_place_renamed_genes_and_give_away_another_species():
    table = some()
    genes = pd.Index([f"new{at}" for at in range(len(table))])
    genome = place_genes(genes, pd.DataFrame({"gene_ids": table["id"].to_numpy()}, genes))
    assert genome.symbol.tolist() == table["new_symbol"].str.upper().tolist()
    rat = pd.DataFrame({"gene_ids": [f"ENSRNOG{at:011}" for at in range(len(table))]})
    with pytest.raises(InputError, match="Only 0 of"):
        place_genes(pd.Index(table["symbol"].str.capitalize()), rat)


def test_columns_of_var_override_the_tables_unless_a_species_is_named():
    genes = pd.Index(some()["symbol"])
    starts = np.where(np.arange(len(genes)) == 1, np.nan, some()["start"] + 2e8)
    var = pd.DataFrame(
        {"chromosome": pd.Categorical("chr" + some()["chromosome"]), "start": starts}
    )
    genome = place_genes(genes, var)
    assert (genome.species, genome.arm[:3].tolist()) == ("human", ["1q", "", "1q"])
    assert "a build other than GRCh38" in genome.description
    assert place_genes(genes, var, "human").arm[0] == "1p"


def test_a_file_overrides_the_tables_and_serves_any_species(tmp_path):
    genes = pd.Index([f"fish{at}" for at in range(2100)])
    lines = [f"{gene}\tchr{at % 3 + 1}\t{9000 - at}\t9999\n" for at, gene in enumerate(genes)]
    (tmp_path / "order.txt").write_text("".join(lines))
    genome = place_genes(genes, genome=tmp_path / "order.txt")
    assert genome.order[:2].tolist() == [2097, 2094]
    assert "order.txt, build unknown: 2,100 of 2,100" in genome.description


GTF = '{0}\tx\t{1}\t{2}\t{3}\t.\t+\t.\tgene_id "{4}.1"; gene_name "{4}";\n'


@pytest.mark.parametrize(
    "text",
    [
        "A\tchr1\t1000\t2000\nB\tchrX\t3000000\t4000000\n",
        "A 1 1000 2000\nB X 3e+06 4e+06\n",
        "track name=genes\nchr1\t1000\t2000\tA\t0\t+\nchrX\t3000000\t4000000\tB\t0\t-\n",
        "#chrom\tstart\tend\tname\n1\t1000\t2000\tA\nX\t3000000\t4000000\tB\n",
        'Gene name,Gene end (bp),Gene start (bp),Chromosome/scaffold name\nA,"2,000","1,000",1\n'
        'C,NA,NA,NA\nB,"4,000,000","3,000,000",X\n',
        "chr\tstart\tstop\nA\tchr1\t1000\t2000\nB\tchrX\t3000000\t4000000\n",
        "#!genome-build\n"
        + GTF.format("1", "gene", 1000, 2000, "A")
        + GTF.format("1", "exon", 1000, 1100, "A")
        + GTF.format("X", "gene", 3000000, 4000000, "B"),
        GTF.format("chr1", "exon", 1900, 2000, "A")
        + GTF.format("chr1", "exon", 1000, 1100, "A")
        + GTF.format("chrX", "exon", 3000000, 4000000, "B"),
        "##gff-version 3\n1\tx\tchromosome\t1\t9000\t.\t.\t.\tID=chromosome:1\n"
        "1\tx\tgene\t1000\t2000\t.\t+\t.\tID=gene:1;Name=A\n"
        "X\tx\tncRNA_gene\t3000000\t4000000\t.\t+\t.\tID=gene:2;Name=B\n",
    ],
    ids=["inferCNV", "spaces", "BED", "BED header", "BioMart", "R", "GTF", "exons", "GFF3"],
)
def test_position_files(tmp_path, text):
    (tmp_path / "genes").write_bytes(gzip.compress(text.encode()))
    table = read_positions(tmp_path / "genes")[["symbol", "chromosome", "start", "end"]]
    assert table.to_numpy().tolist() == [["A", "1", 1000, 2000], ["B", "X", 3e6, 4e6]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("gene\tcell1\nA\t3\n", "holds no gene positions"),
        ("gene\tchr\tstart\tend\n", "Only 0 of"),
        ("A\t1\t10\t20\nB\t1\tten\t20\n", "line 2"),
        ("A\t1\t10\t20\nB\t1\t10\n", "line 2"),
        (GTF.format("1", "gene", 1, 2, "A") + "1\tx\tge", "line 2"),
        ("A\t1\t10\t20\n", "Only 1 of .* by genes.txt"),
    ],
)
def test_bad_position_files(tmp_path, text, message):
    (tmp_path / "genes.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        place_genes(pd.Index(["A", "B"]), genome=tmp_path / "genes.txt")


@pytest.mark.parametrize(
    ("genome", "message"),
    [(None, "Only 1 of the 2 genes.*'gene0'"), ("var", "no columns"), ("hg38", "nor a file")],
)
def test_genes_that_cannot_be_placed(genome, message):
    with pytest.raises(InputError, match=message):
        place_genes(pd.Index(["gene0", "TP53"]), genome=genome)
