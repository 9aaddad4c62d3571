"""The cells of each series, with made-up names in its style and labels in their true numbers.

Each function gives a table with a row for each cell. Its columns are the annotations that the
series' files have, and the TRUTH that the values are drawn from: the cell's kind, the state that
sets its noise, and its unit, which is a patient, an embryo or a batch. ``about`` shrinks a series
to roughly that many cells and keeps every group. None keeps it whole.
"""

from collections.abc import Mapping

import pandas as pd
from numpy.random import Generator

TRUTH = ["kind", "state", "unit"]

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
_MELANOMA_TYPES = ("other", "T cell", "B cell", "Macrophage", "Endothelial", "CAF", "NK cell")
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
_FIRST_ACCESSION = 896803


def hnscc(about: int | None, rng: Generator) -> pd.DataFrame:
    types = _members(_HNSCC_TYPES, about, rng)[0]
    malignant, normal = types == "malignant", ~types.isin(["malignant", "unresolved"])
    patients = 15 + _dealt(malignant, _TUMOUR_PATIENTS)
    annotations = {
        "processed by Maxima enzyme": rng.integers(2, size=len(types)),
        "Lymph node": rng.integers(2, size=len(types)),
        "classified  as cancer cell": malignant.astype(int),  # The file has two spaces here.
        "classified as non-cancer cells": normal.astype(int),
        "non-cancer cell type": types.where(normal, "0"),
    }
    prefixes = rng.choice(["HN", "HNSCC", "HNSCC_"], len(types))
    names = [f"{prefixes[cell]}{patient}_P1_S{cell}_comb" for cell, patient in patients.items()]
    return _table(names, annotations, types.str.lstrip("-"), patients.map("HN{}".format))


def melanoma(about: int | None, rng: Generator) -> pd.DataFrame:
    codes = _members(_by_pair(_MELANOMA_CODES), about, rng, smallest=1)
    malignancy, types = codes[0], codes[1]
    tumours = 78 + _dealt(malignancy == 2, _TUMOUR_PATIENTS)
    annotations = {
        "tumor": tumours,
        '"malignant(1=no,2=yes,0=unresolved)"': malignancy,
        '"non-malignant cell type (1=T,2=B,3=Macro.4=Endo.,5=CAF;6=NK)"': types,
    }
    names = [f"cy{tumour}-CD45-S{cell}-comb" for cell, tumour in tumours.items()]
    kinds = types.map(dict(enumerate(_MELANOMA_TYPES))).mask(malignancy == 2, "malignant")
    return _table(names, annotations, kinds, tumours.map("cy{}".format))


def cml(about: int | None, rng: Generator) -> pd.DataFrame:
    groups = _members(_by_pair(_CML_STAGES), about, rng, _SMALLEST_CML_GROUP)
    stages, statuses = groups[0], groups[1]
    seen = {stage: 1 + rng.permutation(_CML_PATIENTS) for stage in _CML_STAGES}
    turns = _dealt(stages + statuses, _CML_PATIENTS_A_STAGE)
    patients = [
        f"{'NBM_' if stage == 'normal_hsc' else 'OX'}{seen[stage][turn]}"
        for stage, turn in zip(stages, turns, strict=True)
    ]
    is_treated = stages.str[0].str.isdigit()
    annotations = {
        "BCR_ABL_status": statuses,
        "Patient_id": patients,
        "Stage_1": stages,
        "Stage_2": stages.mask(is_treated, "remission"),
        "Responder_status": rng.choice(["good", "poor", "unknown", "NA"], len(groups)),
        "processing_date": rng.choice(["batch1", "batch2", "batch3", "batch4"], len(groups)),
    }
    names = [f"{patient}A{cell}" for cell, patient in enumerate(patients)]
    kinds = statuses.str.partition("_")[0]
    return _table(names, annotations, kinds, patients).assign(state=stages.to_numpy())


def hesc(about: int | None, rng: Generator) -> pd.DataFrame:
    types = _members(_HESC_TYPES, about, rng)[0]
    batches = types + "_Batch" + (1 + _dealt(types, _BATCHES)).astype(str)
    names = [f"{batch}.{cell:03}" for cell, batch in batches.items()]
    return _table(names, {}, types.replace(["H1", "H9"], "hESC"), batches)


def hesc_time_course(about: int | None, rng: Generator) -> pd.DataFrame:
    times = _members(_HESC_HOURS, about, rng)[0]
    return _table([f"H9.{time}_{cell:03}" for cell, time in times.items()], {}, times, "H9")


def embryo() -> pd.DataFrame:
    """The series is small, so it is always whole. Each cell is a sample, named by its accession."""
    titles = [f"{stage} #{number}" for stage in ("Oocyte", "Zygote") for number in (1, 2, 3)]
    for (stage, number), count in _by_pair(_EMBRYOS).items():
        titles += [f"{stage}#{number} -Cell#{cell}" for cell in range(1, count + 1)]
    stages = [title.replace("Late ", "").split()[0] for title in titles]
    embryos = [title.partition(" -Cell")[0] for title in titles]
    names = [f"GSM{_FIRST_ACCESSION + cell}" for cell in range(len(titles))]
    return _table(names, {"title": titles}, stages, embryos)


def _table(names: list[str], annotations: dict, kinds: object, units: object) -> pd.DataFrame:
    truth = {"kind": kinds, "state": kinds, "unit": units}
    return pd.DataFrame(annotations | truth).set_axis(names)


def _members(counts: Mapping, about: int | None, rng: Generator, smallest: int = 3) -> pd.DataFrame:
    """A row for each cell, in random order, with a column for each part of its group's key."""
    sizes = pd.Series(counts)
    if about is not None:
        sizes = (sizes * about / sizes.sum()).round().clip(lower=smallest).clip(upper=sizes)
    return sizes.index.repeat(sizes).to_frame().sample(frac=1, random_state=rng, ignore_index=True)


def _by_pair(nested: Mapping) -> dict[tuple, int]:
    return {(outer, inner): n for outer, counts in nested.items() for inner, n in counts.items()}


def _dealt(groups: pd.Series, units: int) -> pd.Series:
    """Deal each group's members out in turn, so that every unit has some of every group."""
    return groups.groupby(groups).cumcount() % units
