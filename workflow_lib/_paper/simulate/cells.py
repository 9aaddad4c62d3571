"""The cells of each series: made-up names in its style, and labels in their true numbers.

``about`` shrinks a series to roughly that many cells and keeps every group. None keeps it whole.
Each function gives what the files say of the cells, and the truth that their values are drawn from:
a ``kind`` of cell, a ``state`` that sets its disorder, and its patient, embryo or batch, ``unit``.
"""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np
import pandas as pd

from workflow_lib._base.types import Ints
from workflow_lib._paper.simulate.layouts import HNSCC_ROWS, MELANOMA_ROWS
from workflow_lib._read.soft import GeoSample

_Group = TypeVar("_Group")
_SMALLEST_GROUP = 3
_SMALLEST_CML_GROUP = 12  # The claims rest on the late months, which have few cells.
_TUMOUR_PATIENTS, _CML_PATIENTS, _CML_PATIENTS_A_STAGE, _BATCHES = 12, 20, 6, 3

_HNSCC_TYPES = {
    "malignant": 2215,
    "unresolved": 324,
    "Fibroblast": 1422,
    "-Fibroblast": 18,
    "T cell": 1237,
    "Endothelial": 260,
    "B cell": 138,
    "Mast": 120,
    "Macrophage": 98,
    "Dendritic": 51,
    "myocyte": 19,
}
# By the malignancy code, then the cell type code. The two do not always agree.
_MELANOMA_CODES = {
    0: {0: 90, 1: 24, 2: 3, 3: 6, 4: 3, 5: 5, 6: 1},
    1: {0: 416, 1: 2040, 2: 512, 3: 119, 4: 62, 5: 56, 6: 51},
    2: {0: 1252, 1: 4, 3: 1},
}
_MELANOMA_TYPES = (
    "other",
    "T cell",
    "B cell",
    "Macrophage",
    "Endothelial",
    "Fibroblast",
    "NK cell",
)
_LOW, _UNDETECTED = "negative_low_gapdh", "negative_undetected_gapdh"
_CML_STAGES = {
    "normal_hsc": {"normal": 232},
    "diagnosis": {"positive": 477, "negative": 347, _LOW: 30},
    "3_months_TKI": {"positive": 166, "negative": 223},
    "6_months_TKI": {"positive": 47, "negative": 112},
    "1_year_TKI": {"positive": 13, "negative": 35},
    "18_months_TKI": {"positive": 4, "negative": 22},
    "5_years_TKI": {"positive": 15, "negative": 28},
    "pre_blast_crisis": {"positive": 185, "negative": 42, _LOW: 7, _UNDETECTED: 1},
    "blast_crisis": {"positive": 148, "negative": 13, _LOW: 4, _UNDETECTED: 1},
    "blast_crisis_1_month_TKI": {"positive": 7, "negative": 37},
    "cell_line": {"primers": 53, "no_primers": 38},
}
_HESC_TYPES = {"H1": 212, "H9": 162, "DEC": 138, "EC": 105, "HFF": 159, "NPC": 173, "TB": 69}
_HESC_HOURS = {"00hb4s": 92, "12h": 102, "24h": 66, "36h": 172, "72h": 138, "96h": 188}
# The start of a title, and how many cells each embryo of that stage gave.
_EMBRYOS = {
    "2-cell embryo": {1: 2, 2: 2, 3: 2},
    "4-cell embryo": {1: 4, 2: 4, 3: 4},
    "8-cell embryo": {1: 4, 2: 8, 3: 8},
    "Morulae ": {1: 8, 2: 8},
    "Late blastocyst ": {1: 12, 2: 10, 3: 8},
    "hESC passage": {0: 8, 10: 26},
}
_EMBRYO_ACCESSIONS = [
    *range(896803, 896815),  # up to two cells
    *range(922146, 922224),  # up to the blastocyst
    *(896815, 896816, *range(922224, 922229), 922230),  # passage 0
    *range(922250, 922276),  # passage 10
]


def hnscc(about: int | None, rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The annotation rows, and the truth."""
    types = _shuffled(_members(_HNSCC_TYPES, about), rng)
    normal = ~np.isin(types, ["malignant", "unresolved"])
    rows = [
        rng.integers(2, size=len(types)),
        rng.integers(2, size=len(types)),
        np.isin(types, ["malignant"]).astype(int),
        normal.astype(int),
        np.where(normal, types, "0"),
    ]
    kinds = [name.lstrip("-") for name in types]
    patients = 15 + _dealt([kind == "malignant" for kind in kinds], _TUMOUR_PATIENTS)
    names = [
        f"{('HN', 'HNSCC', 'HNSCC_')[cell % 3]}{patient}_P{cell // 96}_S{cell}_comb"
        for cell, patient in enumerate(patients)
    ]
    table = pd.DataFrame(dict(zip(HNSCC_ROWS, rows, strict=True)), index=names)
    return table, _truth(kinds, [f"HN{patient}" for patient in patients])


def melanoma(about: int | None, rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The annotation rows, and the truth."""
    codes = _shuffled(_members(_pairs(_MELANOMA_CODES), about, smallest=1), rng)
    kinds = ["malignant" if code == 2 else _MELANOMA_TYPES[kind] for code, kind in codes]
    tumours = 78 + _dealt([kind == "malignant" for kind in kinds], _TUMOUR_PATIENTS)
    table = pd.DataFrame(
        [(tumour, *pair) for tumour, pair in zip(tumours, codes, strict=True)],
        index=[f"cy{tumour}-CD45-S{cell}-comb" for cell, tumour in enumerate(tumours)],
        columns=MELANOMA_ROWS,
    )
    return table, _truth(kinds, [f"cy{tumour}" for tumour in tumours])


def cml(about: int | None, rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The annotation table, and the truth."""
    groups = _shuffled(_members(_pairs(_CML_STAGES), about, _SMALLEST_CML_GROUP), rng)
    stages, statuses = zip(*groups, strict=True)
    seen = {stage: 1 + rng.permutation(_CML_PATIENTS) for stage in _CML_STAGES}
    patients = [
        f"{'NBM_' if stage == 'normal_hsc' else 'OX'}{seen[stage][turn]}"
        for stage, turn in zip(stages, _dealt(groups, _CML_PATIENTS_A_STAGE), strict=True)
    ]
    table = pd.DataFrame(
        {
            "BCR_ABL_status": statuses,
            "Patient_id": patients,
            "Stage_1": stages,
            "Stage_2": [
                "remission" if stage[0].isdigit() else stage  # a time under treatment
                for stage in stages
            ],
            "Responder_status": rng.choice(["good", "poor", "unknown", "NA"], len(groups)),
            "processing_date": [f"batch{number}" for number in rng.integers(1, 5, len(groups))],
        },
        index=[f"{patient}A{cell}" for cell, patient in enumerate(patients)],
    )
    return table, _truth([status.partition("_")[0] for status in statuses], patients, stages)


def hesc(about: int | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A table of names alone, and the truth."""
    types = _members(_HESC_TYPES, about)
    batches = [
        f"{kind}_{'Exp' if kind == 'H1' else 'Batch'}{1 + batch}."
        for kind, batch in zip(types, _dealt(types, _BATCHES), strict=True)
    ]
    kinds = ["hESC" if kind in ("H1", "H9") else kind for kind in types]
    return _numbered(batches), _truth(kinds, batches)


def hesc_time_course(about: int | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A table of names alone, and the truth."""
    times = _members(_HESC_HOURS, about)
    return _numbered([f"H9.{time}_" for time in times]), _truth(times, ["H9"] * len(times))


def embryo() -> tuple[list[GeoSample], pd.DataFrame]:
    """All the samples, whatever the size, and the truth."""
    titles = [f"{stage} #{number}" for stage in ("Oocyte", "Zygote") for number in (1, 2, 3)]
    for (stage, number), count in _pairs(_EMBRYOS).items():
        titles += [f"{stage}#{number} -Cell#{cell}" for cell in range(1, count + 1)]
    samples = []
    for position, (number, title) in enumerate(zip(_EMBRYO_ACCESSIONS, titles, strict=True), 1):
        stem = f"GSM{number}_Sample_S{position}"
        files = (f"{stem}.bed.gz", f"{stem}.expression.txt.gz")
        samples.append(GeoSample(f"GSM{number}", title, files))
    stages = [title.replace("Late ", "").split()[0] for title in titles]
    return samples, _truth(stages, [title.partition(" -Cell")[0] for title in titles])


def _truth(
    kinds: Sequence[str], units: Sequence[str], states: Sequence[str] | None = None
) -> pd.DataFrame:
    return pd.DataFrame({"kind": kinds, "state": states or kinds, "unit": units})


def _dealt(groups: Sequence[object], hands: int) -> Ints:
    """Deal each group's members out in turn, so that every unit has some of every group."""
    members = pd.Series(groups)
    return members.groupby(members).cumcount().to_numpy() % hands


def _pairs(nested: Mapping[_Group, Mapping]) -> dict[tuple, int]:
    return {(outer, inner): n for outer, counts in nested.items() for inner, n in counts.items()}


def _members(
    counts: Mapping[_Group, int], about: int | None, smallest: int = _SMALLEST_GROUP
) -> list[_Group]:
    share = 1 if about is None else about / sum(counts.values())
    return [
        group
        for group, count in counts.items()
        for _ in range(min(count, max(smallest, round(count * share))))
    ]


def _shuffled(members: list[_Group], rng: np.random.Generator) -> list[_Group]:
    return [members[position] for position in rng.permutation(len(members))]


def _numbered(prefixes: list[str]) -> pd.DataFrame:
    numbers = pd.Series(prefixes).groupby(prefixes).cumcount() + 1
    return pd.DataFrame(index=[f"{p}{n:03}" for p, n in zip(prefixes, numbers, strict=True)])
