"""Where a matrix's genes lie, and which of them can tell copy number."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from workflow_lib._base.types import Floats, Ints, Mask

FEWEST_GENES = 2000  # This leaves about fifty on an average arm.
_FEWEST_ON_A_CHROMOSOME = 20  # A sequence with fewer is a scaffold or a patch.

_NOT_AUTOSOMES = ("", "X", "Y", "Z", "W", "M", "MT")
_MHC = re.compile(r"HLA-|H2-[ADEKMOQT]")
# Families that lie together or move together for other reasons than copy number: antigen
# receptors, histones, zinc fingers and ribosomal proteins.
_FAMILIES = re.compile(
    r"IG[HKL]([VDJ]\d|[ACDEGM]\d?[ABC]?$)|TR[ABGD]([VDJ]\d|C\d?$)"
    r"|HIST\d|H1-\d|H2[AB]C\d|H[34]C\d|ZNF\d|ZFP\d|RP[LS]P?\d+[AXYL]?$"
)


@dataclass(frozen=True, eq=False)
class Genome:
    """Each array has an entry for each column of the matrix."""

    symbol: np.ndarray  # in upper case
    chromosome: np.ndarray  # "7", "X", or "" for a gene without a place
    arm: np.ndarray  # "7p", or the chromosome where its arms are not known
    start: Floats
    end: Floats
    description: str = ""
    species: str = ""  # "human", "mouse", or "" for any other

    @cached_property
    def order(self) -> Ints:
        """The columns that can tell copy number, along the genome."""
        names, chromosome, sizes = np.unique(
            self.chromosome, return_inverse=True, return_counts=True
        )
        autosomes = ~np.isin(names, _NOT_AUTOSOMES) & (sizes >= _FEWEST_ON_A_CHROMOSOME)
        usable = np.flatnonzero(autosomes[chromosome] & ~self._named(_FAMILIES) & ~self._in_mhc())
        rank = np.argsort(np.lexsort((names, np.char.str_len(names))))  # This puts 2 before 10.
        keys = self.symbol[usable], self.start[usable], rank[chromosome[usable]]
        return usable[np.lexsort(keys)]

    def _named(self, pattern: re.Pattern[str]) -> Mask:
        return np.array([pattern.match(name) is not None for name in self.symbol.tolist()], bool)

    def _in_mhc(self) -> Mask:
        """Interferon raises the whole MHC region, which is found here by its genes' positions."""
        genes = np.flatnonzero(self._named(_MHC) & (self.chromosome != ""))
        if not len(genes):
            return np.zeros(len(self.symbol), bool)
        middle = genes[np.argsort(self.start[genes])[len(genes) // 2]]
        near = np.abs(self.start - self.start[middle]) < 3e6
        return near & (self.chromosome == self.chromosome[middle])
