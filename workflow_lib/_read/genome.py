"""Place a matrix's genes on the genome, from the shipped tables or the user's own positions."""

import re
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.types import Ints
from workflow_lib._method.cnv.genome import FEWEST_GENES, Genome
from workflow_lib._read.positions import positions_in, read_positions

Spellings = tuple[tuple[str, ...], ...]

_SOURCES = {"human": "Ensembl, GRCh38", "mouse": "GENCODE M23, GRCm38"}
_ID_PREFIXES = {"human": "ENSG", "mouse": "ENSMUSG"}
_NUMBERED_X_AND_Y = {"human": ("23", "24"), "mouse": ("20", "21")}
_ID_COLUMNS = ("gene_ids", "gene_id", "ensembl_id", "ensembl_gene_id", "feature_id")
_SYMBOL_COLUMNS = ("gene_symbols", "gene_symbol", "gene_name", "feature_name", "symbol")
_ENSEMBL_ID = re.compile(r"ENS[A-Z]*G\d{11}")
_JOINER = re.compile(r"[_|:]+")  # GRCh38_TP53, TP53|7157, Trp53__chr11
# Where the p arm ends on GRCh38, in megabases. Mouse chromosomes have one arm.
_CENTROMERES = [123.4, 93.9, 90.9, 50.0, 48.8, 59.8, 60.1, 45.2, 43.0, 39.8, 53.4]
_CENTROMERES += [35.5, 17.7, 17.2, 19.0, 36.8, 25.1, 18.5, 26.2, 28.1, 12.0, 15.0]


def place_genes(
    genes: pd.Index, var: pd.DataFrame | None = None, genome: str | Path | None = None
) -> Genome:
    """``genome`` is "human", "mouse", "var", a GTF or position file, or None to recognise it."""
    var = pd.DataFrame(index=genes) if var is None else var
    names = _spellings(genes, var)
    clues = names, str(genome), _cased_like(genes)
    if genome is not None and str(genome) not in (*_SOURCES, "var"):
        placed = _looked_up(names, read_positions(genome))
        result, source = _placed(*clues, placed, Path(genome).name)
    elif (in_var := _from_var(var, genome)) is not None:
        result, source = _placed(*clues, in_var, "the matrix's own gene table")
    else:
        result, source = _placed_by_shipped_tables(*clues)
    if len(result.order) < FEWEST_GENES:
        missed = genes[result.chromosome == ""]
        count = len(genes) - len(missed)
        raise InputError(
            f"Only {count:,} of the {len(genes):,} genes could be placed by {source}. Copy number "
            f"needs {FEWEST_GENES:,} usable ones on the autosomes, and has {len(result.order):,}. "
            + (f"Not found: {examples(missed)}. " if len(missed) else "")
            + "Use the whole transcriptome, named by human or mouse symbols or Ensembl IDs, or "
            "give a GTF or position file with the same names as `genome` (--genome)."
        )
    return result


def _placed(
    names: Spellings, stated: str, by_case: str, table: pd.DataFrame | None = None, source: str = ""
) -> tuple[Genome, str]:
    """The genome, and the name of its source. ``table`` has a row a gene."""
    species, known = _recognised(names, stated, by_case)
    placed = known if table is None else table
    source = source or _SOURCES.get(species, "the shipped tables")
    symbols = _filled(known["symbol"], _filled(placed["symbol"], np.array(names[-1], str)))
    chromosomes = _filled(placed["chromosome"], "")
    for number, name in zip(_NUMBERED_X_AND_Y.get(species, ()), "XY", strict=False):
        chromosomes[chromosomes == number] = name
    starts = placed["start"].to_numpy(float)
    count = np.count_nonzero(chromosomes != "")
    result = Genome(
        symbol=np.char.upper(symbols),
        chromosome=chromosomes,
        arm=_arms(chromosomes, starts) if species == "human" else chromosomes,
        start=starts,
        end=placed["end"].to_numpy(float),
        species=species,
        description=f"{species or 'unrecognised species'}, positions from {source}: "
        f"{count:,} of {len(chromosomes):,} genes placed",
    )
    return result, source


# A run asks three times: to check the names, to fit, and to report.
_placed_by_shipped_tables = lru_cache(maxsize=1)(_placed)


def _filled(texts: pd.Series, others: np.ndarray | str) -> np.ndarray:
    return np.where(texts.isna() | (texts == ""), others, texts.to_numpy(object).astype(str))


def _spellings(genes: pd.Index, var: pd.DataFrame) -> Spellings:
    """Each way to name the genes, in upper case and the surest first. The last is a symbol."""
    own = [str(gene).strip().upper() for gene in genes]

    def column(choices: tuple[str, ...]) -> list[str]:
        name = next((name for name in choices if name in var), None)
        return own if name is None else [str(text).strip().upper() for text in var[name]]

    ids = [_without_version(text) for text in column(_ID_COLUMNS)]
    parts = [[name] if name.isalnum() else _JOINER.split(name) for name in own]
    joined = [[part[at] for part in parts] for at in (0, -1)]
    ways = [ids, [_without_version(name) for name in own], *joined, column(_SYMBOL_COLUMNS)]
    return tuple(tuple(way) for at, way in enumerate(ways) if way not in ways[at + 1 :])


def _without_version(name: str) -> str:
    found = _ENSEMBL_ID.search(name) if "ENS" in name else None
    return found[0] if found else name


def _cased_like(genes: pd.Index) -> str:
    return "human" if sum(str(gene).isupper() for gene in genes) > len(genes) / 2 else "mouse"


def _recognised(names: Spellings, stated: str, by_case: str) -> tuple[str, pd.DataFrame]:
    """The species whose table holds the most genes.

    Pipelines change the case of symbols, so it decides only a close call, as among orthologues.
    """
    choices = [stated] if stated in _SOURCES else list(_SOURCES)
    tables = {species: _looked_up(names, shipped_positions(species)) for species in choices}
    counts = {name: table["chromosome"].count() for name, table in tables.items()}
    species = max(counts, key=lambda name: counts[name] * (1.1 if name == by_case else 1))
    prefixes = [found[0][:-11] for found in map(_ENSEMBL_ID.match, names[0]) if found]
    foreign = sum(prefix not in _ID_PREFIXES.values() for prefix in prefixes) > len(names[0]) / 2
    if foreign and stated not in _SOURCES:  # a rat's symbols are a mouse's, in another order
        return "", tables[species].iloc[:0].reindex(range(len(names[0])))
    enough = counts[species] >= FEWEST_GENES
    return species if enough or stated in _SOURCES else "", tables[species]


@cache
def shipped_positions(species: str) -> pd.DataFrame:
    path = Path(__file__).with_name("genomes") / f"{species}.tsv.gz"
    table = pd.read_csv(path, sep="\t", dtype={"chromosome": str}, na_filter=False)
    return table.assign(
        id=[f"{_ID_PREFIXES[species]}{number:011}" for number in table["ensembl"].tolist()],
        start=table["start_kb"] * 1000,
        end=(table["start_kb"] + table["length_kb"]) * 1000,
    )


def _looked_up(names: Spellings, table: pd.DataFrame) -> pd.DataFrame:
    """The table's row for each gene, or blanks. Of a repeated name, the first row counts."""
    keys = [key.upper() for key in (*table["id"].tolist(), *table["symbol"].tolist())]
    keys = [_without_version(key) if "." in key else key for key in keys]
    row_of = dict(zip(reversed(keys), reversed([*range(len(table))] * 2), strict=True))
    row_of.pop("", None)
    rows: Ints = np.full(len(names[0]), -1)
    for way in names:
        rows = np.where(rows < 0, [row_of.get(name, -1) for name in way], rows)
    return table[["symbol", "chromosome", "start", "end"]].reindex(rows).reset_index(drop=True)


def _from_var(var: pd.DataFrame, genome: str | Path | None) -> pd.DataFrame | None:
    if str(genome) in _SOURCES:
        return None
    table = positions_in(var)
    if table is None and genome is not None:
        raise InputError(
            "`genome` is 'var', but the matrix's gene table has no columns 'chromosome' and "
            f"'start': it has {examples(var.columns, 15) or 'none'}. Add them, or leave it out."
        )
    if genome is None and table is not None and table["chromosome"].count() < FEWEST_GENES:
        return None
    return table


def _arms(chromosomes: np.ndarray, starts: np.ndarray) -> np.ndarray:
    by_name = {str(number): place * 1e6 for number, place in enumerate(_CENTROMERES, 1)}
    centromeres = pd.Series(chromosomes).map(by_name).to_numpy(float)
    arms = np.where(np.isnan(centromeres), "", np.where(starts < centromeres, "p", "q"))
    return np.char.add(chromosomes, arms)
