"""What a claim's test is: a function from tables to a finding, with its rule in words."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import partial
from typing import Any

import pandas as pd

HELD_OUT = "held_out_"  # the prefix of a column that was computed from held-out entropies
_MEASURES = (
    r"^(f_score(_unit)?|auc|gain|lead|bimodal|peak_share|pearson_\w+|spearman)(_low|_high)?$"
)


class Support(IntEnum):
    """The values are ordered, so `min` gives the weakest of several and `max` the strongest."""

    NOT_REPRODUCED = 0
    INCONCLUSIVE = 1
    REPRODUCED = 2

    @property
    def word(self) -> str:
        return self.name.lower().replace("_", " ")


@dataclass(frozen=True)
class Measure:
    """A value with its interval, which is NaN where there are too few units for one."""

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, row: Any, name: str, interval: str = "") -> "Measure":
        interval = interval or name
        return cls(row[name], row[f"{interval}_low"], row[f"{interval}_high"])

    def above(self, line: float) -> Support:
        if not self.value > line:
            return Support.NOT_REPRODUCED
        return Support.REPRODUCED if self.low > line else Support.INCONCLUSIVE

    def below(self, line: float) -> Support:
        return Measure(-self.value, -self.high, -self.low).above(-line)

    def __format__(self, spec: str) -> str:
        interval = f"{self.low:{spec}} to {self.high:{spec}}"
        return f"{self.value:{spec}} ({interval if self.low <= self.high else 'no interval'})"


@dataclass(frozen=True)
class Finding:
    support: Support
    measured: str
    at_equal_depth: Support | None = None  # for a trend


class NotRun(Exception):
    """The data cannot test the claim. The message says why."""


@dataclass(frozen=True)
class ClaimTest:
    function: Callable[..., Finding]
    evidence: tuple[str, ...]  # the tables that the function is given
    rule: str  # filled in with the claim's arguments


def with_held_out(table: pd.DataFrame, held_out: pd.DataFrame) -> pd.DataFrame:
    """Add the measures that claims are tested on, from the same table for held-out entropies."""
    return table.join(held_out.filter(regex=_MEASURES).add_prefix(HELD_OUT))


def claim_test(*evidence: str, rule: str) -> Callable[[Callable[..., Finding]], ClaimTest]:
    return partial(ClaimTest, evidence=evidence, rule=rule)
