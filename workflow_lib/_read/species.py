"""Recognise human and mouse genes by their names, and keep one species of a xenograft."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from workflow_lib._base.errors import InputError
from workflow_lib._base.text import made_unique
from workflow_lib._base.types import Ints, Mask
from workflow_lib._data.dataset import Dataset
from workflow_lib._data.views import with_columns, without_cells
from workflow_lib._method.matrix import row_totals
from workflow_lib._read.names import look_like_genes, matching

SPECIES = {"human": "ENSG", "mouse": "ENSMUSG"}  # Their Ensembl IDs start like this.
OTHER = "foreign"  # This stands for any other species.

_NAME_COLUMNS = "(?:ensembl_)?(?:gene|feature|ensembl)_(?:ids?|symbols?|name)|symbol"
_ENSEMBL_ID = re.compile(r"ENS[A-Z]*G\d{11}")
_JOINER = re.compile(r"[_|:]+")  # It joins the parts of TP53|7157 or Trp53__chr11.
_SEPARATOR = re.compile(r"[-_.|: ]+")
# These are other species' IDs, and names that only the rat or the zebrafish has.
_FOREIGN = r".*ENS[A-Z]{3,}G\d{11}.*|RGD\d{7}|AABR\d{8}\.\d|RT1_.+|(?:si|zgc):.+"
_MOUSE_ID = r".*ENSMUSG\d.*"
_NAMES_TO_JUDGE = 2_000
_GENOME_SHARE = 0.1  # Each genome of a combined reference has at least this share of the genes.
_LEAST_PURITY = 2 / 3  # A cell with less of its counts from one genome may be a doublet.
_LEAST_HUMAN_SHARE = 0.01  # With fewer human cells, the sample is taken to be a mouse's own tissue.


@cache
def shipped_positions(species: str) -> pd.DataFrame:
    path = Path(__file__).with_name("genomes") / f"{species}.tsv.gz"
    table = pd.read_csv(path, sep="\t", dtype={"chromosome": str}, na_filter=False)
    renamed = table.get("new_symbol", table["symbol"])
    return table.assign(
        id=[f"{SPECIES[species]}{number:011}" for number in table["ensembl"].tolist()],
        new_symbol=renamed.where(renamed != "", table["symbol"]),
        start=table["start_kb"] * 1000,
        end=(table["start_kb"] + table["length_kb"]) * 1000,
    )


class GeneNames:
    """Everything that some genes are called, in their index and in the columns of ``var``."""

    def __init__(self, genes: pd.Index, var: pd.DataFrame | None = None) -> None:
        self.plain, self._affixes = _without_genome([str(gene).strip() for gene in genes])
        named = [] if var is None else var.loc[:, matching(var.columns, _NAME_COLUMNS)].items()
        texts = [self.plain, *(list(map(str, column.tolist())) for _, column in named)]
        parts = [_JOINER.split(name) for name in self.plain]
        ways = [*map(_ensembl_ids, texts), *texts, *([p[at] for p in parts] for at in (0, -1))]
        # The most reliable way to name the genes comes first.
        self.ways = list(dict.fromkeys(map(tuple, ways)))

    @cached_property
    def shipped_rows(self) -> dict[str, Ints]:
        return {each: _shipped_names(each).rows(self.ways) for each in SPECIES}

    def species(self, genes: np.ndarray | slice = slice(None)) -> str:
        """Return "human", "mouse" or ``OTHER``, or "" if the names could be of either.

        Most symbols differ between the two only in letter case, which pipelines change. So the
        genes that only one of them has decide, and letter case counts only if there are few.
        """
        human, mouse = (self.shipped_rows[each][genes] >= 0 for each in SPECIES)
        foreign = (self._matching(_FOREIGN) & ~self._matching(_MOUSE_ID))[genes]
        if foreign.sum() > max(10, 0.002 * len(foreign)):
            return OTHER
        only = {"human": (human & ~mouse).sum(), "mouse": (mouse & ~human).sum()}
        leader = max(only, key=only.__getitem__)
        if only[leader] > max(3 * min(only.values()), 0.02 * len(human), 10):
            return leader
        capitalized = np.char.istitle(np.array(self.plain, "U2")[genes]) & human & mouse
        return "mouse" if capitalized.sum() > max(len(human) / 2, 10) else ""

    def genomes(self) -> np.ndarray | None:
        """Return each gene's species if they come from a combined reference, and else None."""
        labels = np.array(self._affixes, object)
        if len(set(labels)) == 1:  # Without a prefix, the IDs or the letter case tell them apart.
            is_upper = np.array([name.replace("orf", "").isupper() for name in self.plain])
            labels = is_upper & ~self._matching(_MOUSE_ID)
        found = np.full(len(labels), "", object)
        groups = [own for each in set(labels) if (own := labels == each).mean() >= _GENOME_SHARE]
        for own in groups if len(groups) > 1 else ():
            found[own] = self.species(own)
        return found if len(set(found) - {""}) > 1 else None

    def _matching(self, pattern: str) -> Mask:
        return np.any([matching(way, pattern) for way in self.ways], axis=0)


def one_species(dataset: Dataset, stated: object = None) -> Dataset:
    """Keep the human cells and genes of a matrix with two genomes, or the stated species'."""
    wanted = str(stated) if str(stated) in SPECIES else None
    names = GeneNames(dataset.genes, dataset.var)
    genomes = names.genomes()
    if genomes is None:
        if wanted is None or (found := names.species()) in ("", wanted):
            return dataset
        warning = f"`genome` is {wanted!r}, but the genes have the names of {found} genes."
        return replace(dataset, warnings=(*dataset.warnings, warning))

    present = [each for each in (*SPECIES, OTHER) if each in genomes]
    totals = np.hstack(
        [[row_totals(abs(b[:, genomes == each])) for each in present] for b in dataset.blocks()]
    )
    is_of = dict(zip(present, totals > _LEAST_PURITY * totals.sum(axis=0), strict=True))
    if wanted not in present:
        wanted = present[bool(is_of[present[0]].mean() < _LEAST_HUMAN_SHARE)]
    # A barcode without counts, or with a missing value, is left for the later checks to report.
    keep = is_of[wanted] | ~(totals.sum(axis=0) > 0)
    if not keep.any():
        raise InputError(
            f"The matrix has two genomes ({', '.join(present)}), but no cell is clearly {wanted}. "
            "Check `genome`, or give the counts of one species."
        )
    others = " or ".join(each for each in present if each != wanted)
    columns = np.flatnonzero((genomes == wanted) | (genomes == ""))
    kept = with_columns(without_cells(dataset, ~keep, f"not {wanted}"), columns)
    genes = pd.Index(made_unique([names.plain[at] for at in columns]), dtype=object)
    warning = (
        f"The matrix has two genomes, as a xenograft does, and only the {wanted} cells and genes "
        f"were scored. {len(genomes) - len(genes):,} {others} genes were left out, and so were "
        f"{(~keep).sum():,} of {len(keep):,} cells that are {others} or a doublet of both. "
        "To choose the species, set `genome` (--genome) to human or mouse."
    )
    return replace(kept, var=kept.var.set_axis(genes), warnings=(*dataset.warnings, warning))


class NameIndex(dict[str, int]):
    """Finds a table's rows by any of their names, in any case. Earlier columns and rows win."""

    def __init__(self, columns: Iterable[list[str]]) -> None:
        for names in reversed(list(columns)):
            self.update((names[row].upper(), row) for row in reversed(range(len(names))))
        self.pop("", None)

    def rows(self, ways: list[tuple[str, ...]]) -> Ints:
        """Find each gene's row by the first of its names that is known, or give -1."""
        rows = np.full(len(ways[0]), -1)
        for way in ways:
            rows = np.where(rows < 0, [self.get(name.upper(), -1) for name in way], rows)
        return rows


@cache
def _shipped_names(species: str) -> NameIndex:
    table = shipped_positions(species)
    return NameIndex(table[column].tolist() for column in ("id", "symbol", "new_symbol"))


def _ensembl_ids(names: list[str]) -> list[str]:
    return [found[0] if (found := _ENSEMBL_ID.search(name)) else "" for name in names]


def _without_genome(names: list[str]) -> tuple[list[str], list[str]]:
    """Take a genome's name off the genes, as in GRCh38_TP53, mm10---Trp53 or TP53_hg38.

    A prefix or suffix is recognised by being on many names that look like genes without it.
    Returns the bare names, and what was taken off each.
    """
    sample = names[:: len(names) // _NAMES_TO_JUDGE + 1]
    bearers = defaultdict(list)  # This maps a prefix and a suffix to the rest of their names.
    for name in sample:
        for cut in _SEPARATOR.finditer(name):
            before, after = name[: cut.start()], name[cut.end() :]
            bearers[before + cut[0], ""].append(after)
            if not after.isdecimal():
                bearers["", cut[0] + after].append(before)
    fewest = max(5, _GENOME_SHARE / 2 * len(sample))
    bare, affixes = list(names), [""] * len(names)
    for (prefix, suffix), rests in sorted(bearers.items(), key=lambda item: -len(item[1])):
        if len(rests) < fewest or not look_like_genes(rests):
            continue
        for at, name in enumerate(names):
            if not affixes[at] and name.startswith(prefix) and name.endswith(suffix):
                bare[at] = name.removeprefix(prefix).removesuffix(suffix)
                affixes[at] = prefix + suffix
    return bare, affixes
