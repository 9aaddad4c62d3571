"""Find the normal cell that a group of cells most resembles, from a table of normal cell types."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from workflow_lib._base.types import Floats, Ints, Mask
from workflow_lib._method.cnv.genome import Genome

_TABLE = Path(__file__).with_name("normal_cell_types") / "human.parquet"
_STEPS_PER_DOUBLING = 8  # The table stores its logarithms as whole numbers.
_SMALLEST_SHARE = 1e-5  # It is added to each gene's share of the counts before taking logarithms.
_RIDGE_PENALTY = 50


@cache
def normal_types() -> pd.DataFrame:
    """Genes x types, as log2(share + 1e-5). A renamed gene is listed under both of its symbols."""
    table = pd.read_parquet(_TABLE)
    levels = table.drop(columns=["symbol", "former_symbol"]).astype(np.float32)
    levels = levels / _STEPS_PER_DOUBLING + np.float32(np.log2(_SMALLEST_SHARE))
    both = pd.concat([levels.set_axis(table[key]) for key in ("symbol", "former_symbol")])
    return both[(both.index != "") & ~both.index.duplicated()]


def has_normal_types(genome: Genome) -> Mask:
    """Which genes the table has. Mouse genes are matched to human ones by name."""
    return (normal_types().index.get_indexer(genome.symbol) >= 0) & (genome.species != "")


class NormalTypes:
    """The table on some of a matrix's columns, all of which must be in it."""

    def __init__(self, columns: Ints, genome: Genome) -> None:
        self.columns = columns
        types = normal_types().loc[genome.symbol[columns]].to_numpy(float)
        mean = types.mean(axis=1, keepdims=True)
        self._terms = np.hstack([np.ones_like(mean), mean, types - mean])
        penalties = np.diag([0, 0] + [_RIDGE_PENALTY] * types.shape[1])
        self._solver = np.linalg.pinv(self._terms.T @ self._terms + penalties) @ self._terms.T

    def expected(self, counts: Floats, normal: Floats | None = None) -> Floats:
        """The counts of the best-fitting mix of types, over all genes; 0 outside the columns.

        The 83 coefficients can imitate a cell type and a protocol. They cannot imitate gains and
        losses, which follow the order of thousands of genes along the genome.

        ``normal`` pools the sample's own normal cells. Where they depart from the types, as the
        protocol makes them do, the same departure is expected here.
        """
        levels, residuals = self._fit(counts)
        if normal is not None:
            shared = self._fit(normal)[1]
            levels += shared * np.clip(residuals @ shared / (shared @ shared + 1e-9), 0, 1)
        expected = np.zeros(len(counts))
        expected[self.columns] = 2**levels * counts[self.columns].sum() / np.sum(2**levels)
        return expected

    def _fit(self, counts: Floats) -> tuple[Floats, Floats]:
        """The fitted log2 shares, and what is left of the observed ones."""
        own = counts[self.columns].astype(float)
        observed = np.log2(own / max(own.sum(), 1) + _SMALLEST_SHARE)
        fitted = self._terms @ (self._solver @ observed)
        return fitted, observed - fitted
