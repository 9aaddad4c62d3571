"""Place a matrix's genes on the genome, from the shipped tables or the user's own positions."""

from pathlib import Path

import numpy as np
import pandas as pd

from workflow_lib._base.errors import InputError, examples
from workflow_lib._base.types import Ints
from workflow_lib._method.cnv.genome import FEWEST_GENES, Genome
from workflow_lib._read.positions import positions_in, read_positions
from workflow_lib._read.species import OTHER, SPECIES, GeneNames, NameIndex, shipped_positions

_SOURCES = {"human": "Ensembl", "mouse": "GENCODE M23"}
_BUILDS = {"human": "GRCh38", "mouse": "GRCm38"}
_NUMBERED_X_AND_Y = {"human": {"23": "X", "24": "Y"}, "mouse": {"20": "X", "21": "Y"}}
# These are the ends of the p arms on GRCh38, in megabases. Mouse chromosomes have only one arm.
_CENTROMERES = [123.4, 93.9, 90.9, 50.0, 48.8, 59.8, 60.1, 45.2, 43.0, 39.8, 53.4]
_CENTROMERES += [35.5, 17.7, 17.2, 19.0, 36.8, 25.1, 18.5, 26.2, 28.1, 12.0, 15.0]
_LEAST_AGREEMENT = 0.8  # Positions are of a species if this share of the chromosomes agree.
_SAME_BUILD = 50_000  # Between builds, most genes move by far more bases than this.


def place_genes(
    genes: pd.Index, var: pd.DataFrame | None = None, genome: str | Path | None = None
) -> Genome:
    """``genome`` is "human", "mouse", "var", a GTF or position file, or None to recognise it."""
    names = GeneNames(genes, var)
    if names.genomes() is not None:
        raise InputError(
            "The genes are of two genomes, as in a xenograft. Pass the cells and genes of one "
            "species, or use `scentropy score` or `tl.scegmm`, which separate them."
        )
    named = names.species()
    placed, source = _own_positions(names, named, var, genome)
    if placed is not None:
        species = _species_of_positions(placed, source, names, named)
    else:
        species = str(genome) if genome else "" if named == OTHER else named or "human"
    known = _shipped(names, species)
    if placed is None:
        placed, source = known, _SOURCES.get(species, "the shipped tables")
    chromosomes = _texts(placed["chromosome"])
    for number, name in _NUMBERED_X_AND_Y.get(species, {}).items():
        chromosomes[chromosomes == number] = name
    count = placed["chromosome"].count()
    result = Genome(
        symbol=np.char.upper(_texts(known["new_symbol"], np.array(names.plain, str))),
        chromosome=chromosomes,
        arm=np.char.add(chromosomes, _arms(placed, species)),
        start=placed["start"].to_numpy(float),
        end=placed["end"].to_numpy(float),
        species=species,
        description=f"{species or 'unrecognised species'}, positions from {source}, "
        f"{_build(placed, known, species)}: {count:,} of {len(genes):,} genes placed",
    )
    if len(result.order) < FEWEST_GENES:
        missed = genes[result.chromosome == ""]
        raise InputError(
            f"Only {count:,} of the {len(genes):,} genes could be placed by {source}. Copy number "
            f"needs {FEWEST_GENES:,} usable ones on the autosomes, and has {len(result.order):,}. "
            + (f"Not found: {examples(missed)}. " if len(missed) else "")
            + "Use the whole transcriptome, named by human or mouse symbols or Ensembl IDs, or "
            "give a GTF or position file with the same names as `genome` (--genome)."
        )
    return result


def _own_positions(
    names: GeneNames, named: str, var: pd.DataFrame | None, genome: str | Path | None
) -> tuple[pd.DataFrame | None, str]:
    """Return the user's positions with a row for each gene, if there are any, and their source."""
    if str(genome) in SPECIES:
        return None, ""
    if genome is not None and str(genome) != "var":
        return _from_file(names, named, read_positions(genome)), Path(genome).name
    var = pd.DataFrame() if var is None else var
    table = positions_in(var)
    if table is None and genome is not None:
        raise InputError(
            "`genome` is 'var', but the matrix's gene table has no columns 'chromosome' and "
            f"'start': it has {examples(var.columns, 15) or 'none'}. Add them, or leave it out."
        )
    if genome is None and table is not None and table["chromosome"].count() < FEWEST_GENES:
        return None, ""
    return table, "the matrix's own gene table"


def _from_file(names: GeneNames, named: str, table: pd.DataFrame) -> pd.DataFrame:
    species = named or "human"
    labels = table["symbol"].where(table["symbol"] != "", table["id"])
    listed = GeneNames(pd.Index(labels), table[["id"]].add_prefix("gene_"))
    genomes = listed.genomes()  # A file for a combined reference lists both species.
    is_own = np.full(len(table), True) if genomes is None else genomes == species
    index = NameIndex(np.where(is_own, way, "").tolist() for way in listed.ways)
    # The shipped table translates between the matrix's kind of name and the file's.
    known = _shipped(names, species)
    synonyms = [tuple(_texts(known[kind])) for kind in ("id", "symbol", "new_symbol")]
    return _rows(table, index.rows([*names.ways, *synonyms]))


def _species_of_positions(placed: pd.DataFrame, source: str, names: GeneNames, named: str) -> str:
    """Recognise the species by which genes lie on which chromosome, and refuse the wrong one."""
    found = ""
    for species in SPECIES:
        pairs = pd.concat([placed, _shipped(names, species)], axis=1)["chromosome"].dropna()
        if len(pairs) and (pairs.iloc[:, 0] == pairs.iloc[:, 1]).mean() >= _LEAST_AGREEMENT:
            found = species
    # Other mammals' genes have human or mouse symbols, but their own file places more of them.
    places_fewer = placed["start"].count() < 0.95 * _shipped(names, named)["start"].count()
    if named in SPECIES and found != named and (found or places_fewer):
        raise InputError(
            f"The positions in {source} are those of {found or 'another species'}, but the matrix "
            f"has {named} genes. Give the right ones, or set `genome` (--genome) to {named}."
        )
    return found


def _shipped(names: GeneNames, species: str) -> pd.DataFrame:
    """Return each gene's row of the shipped table. For any other species, all rows are blank."""
    if species not in SPECIES:
        return _rows(shipped_positions("human"), np.full(len(names.plain), -1))
    return _rows(shipped_positions(species), names.shipped_rows[species])


def _rows(table: pd.DataFrame, rows: Ints) -> pd.DataFrame:
    return table.reindex(rows).reset_index(drop=True)


def _texts(column: pd.Series, if_missing: np.ndarray | str = "") -> np.ndarray:
    return np.where(column.isna(), if_missing, column.to_numpy(object).astype(str))


def _arms(placed: pd.DataFrame, species: str) -> np.ndarray:
    """Return "p", "q" or "" for each gene. Arms that come with the positions are kept."""
    by_name = {str(number): place * 1e6 for number, place in enumerate(_CENTROMERES, 1)}
    centromeres = placed["chromosome"].map(by_name if species == "human" else {}).to_numpy(float)
    arms = np.where(np.isnan(centromeres), "", np.where(placed["start"] < centromeres, "p", "q"))
    return _texts(placed["arm"], arms) if "arm" in placed and species != "mouse" else arms


def _build(placed: pd.DataFrame, known: pd.DataFrame, species: str) -> str:
    if not species:
        return "build unknown"
    is_same = not ((placed["start"] - known["start"]).abs().dropna() > _SAME_BUILD).mean() > 0.5
    return _BUILDS[species] if is_same else f"a build other than {_BUILDS[species]}"
