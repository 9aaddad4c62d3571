"""The settings of one scEGMM run."""

import math
from dataclasses import dataclass
from numbers import Integral

from workflow_lib._base.errors import InputError, suggestion
from workflow_lib._method.mixture import Components

METHODS = ("paper", "robust", "cnv")
STOP_RULES = ("reference", "weights")


@dataclass(frozen=True)
class Settings:
    method: str = "paper"
    components: Components = 2
    seed: int = 0
    bin_width: float = 0.01
    base: float = math.e
    stop_rule: str = "reference"
    tolerance: float = 1e-6
    max_rounds: int = 100

    def __post_init__(self) -> None:
        for name, choices in [("method", METHODS), ("stop_rule", STOP_RULES)]:
            value = getattr(self, name)
            if value not in choices:
                raise InputError(f"There is no {name} {value!r}. {suggestion(value, choices)}")
        if self.components != "bic" and not _is_integer_from(2, self.components):
            raise InputError(f"components must be 2 or more, or 'bic', not {self.components!r}.")
        if not _is_integer_from(0, self.seed) or self.seed >= 2**32:
            raise InputError(f"seed must be a whole number from 0 to 2**32 - 1, not {self.seed!r}.")
        if not _is_integer_from(1, self.max_rounds):
            raise InputError(f"max_rounds must be 1 or more, not {self.max_rounds!r}.")

    @property
    def selection_components(self) -> int:
        """RCSA needs a fixed number of components to settle, so BIC applies only afterwards."""
        return 2 if self.components == "bic" else self.components

    @property
    def entropy_name(self) -> str:
        return f"scEntropy ({self._unit})"

    def score_name(self, is_contrast: bool) -> str:
        if not is_contrast:
            return self.entropy_name
        kind = "Robust score" if self.method == "robust" else "Diploid minus aneuploid"
        return f"{kind}: scEntropy difference ({self._unit})"

    @property
    def _unit(self) -> str:
        return {math.e: "nats", 2: "bits"}.get(self.base, f"log base {self.base:g}")


def _is_integer_from(lowest: int, value: object) -> bool:
    return isinstance(value, Integral) and int(value) >= lowest
