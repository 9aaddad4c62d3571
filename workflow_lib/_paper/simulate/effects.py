"""What the simulator plants, and how much of it. docs/demo.md describes each effect."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

from workflow_lib._base.errors import InputError, suggestion

_LARGEST_MULTIPLE = 2

# What each state adds to the standard deviation of a gene's natural logarithm between cells.
_MALIGNANT_NOISE = 0.8
_EMBRYO_NOISE = {"2-cell": 0.1, "4-cell": 0.2, "8-cell": 0.3, "Morulae": 0.4, "blastocyst": 0.5}
_LINEAGE_NOISE = {  # on top of the blastocyst's
    **{"hESC": 0, "NPC": 0.3, "DEC": 0.35, "TB": 0.4, "HFF": 0.45, "EC": 0.5},
    **{"00hb4s": 0, "12h": 0.1, "24h": 0.2, "36h": 0.3, "72h": 0.4, "96h": 0.5},
}
_TREATMENT_NOISE = {
    **{"diagnosis": 0.9, "3_months_TKI": 0.6, "6_months_TKI": 0.3},
    **{"1_year_TKI": 0, "18_months_TKI": 0.4, "5_years_TKI": 0.8},
}
# The stem genes fall by equal factors, from the zygote to the last of these.
_STEM_GENE_FALL = 20
_ORDER = (*_EMBRYO_NOISE, "hESC", "NPC", "DEC", "TB", "HFF", "EC")
_MATURITY = {kind: step / len(_ORDER) for step, kind in enumerate(_ORDER, 1)}


@dataclass(frozen=True)
class Effects:
    """Each is a multiple of the size stated in this package: 1 plants it, and 0 is its null."""

    cell_types: float = 1
    disorder: float = 1
    copy_number: float = 1
    development: float = 1
    lineages: float = 1
    stemness: float = 1
    treatment: float = 1

    @classmethod
    def of(cls, given: bool | Mapping[str, float]) -> "Effects":
        names = [field.name for field in fields(cls)]
        if isinstance(given, bool):
            return cls(**dict.fromkeys(names, float(given)))
        for name, multiple in given.items():
            if name not in names:
                raise InputError(f"The simulator has no effect {name!r}. {suggestion(name, names)}")
            if not 0 <= multiple <= _LARGEST_MULTIPLE:
                raise InputError(
                    f"The effect {name!r} is {multiple}. Give a multiple of its stated size, "
                    f"from 0 (off) to {_LARGEST_MULTIPLE}."
                )
        return cls(**given)

    def added_noise(self, state: str) -> float:
        stage = "blastocyst" if state in _LINEAGE_NOISE else state
        return (
            self.disorder * _MALIGNANT_NOISE * (state == "malignant")
            + self.development * _EMBRYO_NOISE.get(stage, 0)
            + self.lineages * _LINEAGE_NOISE.get(state, 0)
            + self.treatment * _TREATMENT_NOISE.get(state, 0)
        )

    def stem_gene_level(self, kind: str) -> float:
        return _STEM_GENE_FALL ** -(self.stemness * _MATURITY.get(kind, 0))
