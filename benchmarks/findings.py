"""How often the report finds a difference between two random halves of real cells.

Each try deals real cells or real patients into two groups, scores them, builds the report's tables
and counts any corrected p under 0.05 in them as a finding. The planted effect stretches one group's
log values by half, which leaves its detected genes as they are.
"""

import argparse
import gc
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from scipy import sparse

from tests import real_data
from workflow_lib._data.dataset import Dataset, RowsInMemory, Units
from workflow_lib._method.cnv.calls import CALLS
from workflow_lib._method.settings import Settings
from workflow_lib._study.held_out import reference_weights
from workflow_lib._study.scoring import fit_reference, score_shard
from workflow_lib._study.trend import group_tables, grouped_cells, trend_table
from workflow_lib._study.trend_comparison import LEVEL

PLANTED_STRETCH = 1.5
METHODS = {"named group": "paper", "RCSA": "paper", "robust": "robust", "diploid mean": "cnv"}
ORDER = {"column": "day", "values": ["d0", "d1"]}

Design = Callable[[pd.DataFrame, np.random.Generator], dict[str, object]]


def by_cell(obs: pd.DataFrame, random: np.random.Generator) -> dict[str, object]:
    return {"day": random.permutation(len(obs)) % 2}


def by_real_patient(obs: pd.DataFrame, random: np.random.Generator) -> dict[str, object]:
    codes, names = pd.factorize(obs["origin"])
    return {"day": random.permutation(len(names))[codes] % 2, "patient": codes}


def by_unequal_samples(obs: pd.DataFrame, random: np.random.Generator) -> dict[str, object]:
    """Three large controls against five small samples."""
    sample = random.choice(8, len(obs), p=np.array([9, 6, 4, 2, 2, 1, 1, 1]) / 26)
    return {"day": 1 * (sample > 2), "sample": sample}


def by_paired_samples(obs: pd.DataFrame, random: np.random.Generator) -> dict[str, object]:
    sample = random.permutation(len(obs)) % 10
    return {"day": sample % 2, "patient": sample // 2}


@cache
def cells_of(name: str) -> Dataset:
    """The 50 H1 cells, 400 cells of one ovarian tumour, or the brain cells of twelve donors."""
    values, obs = real_data.published(name), real_data.cells(name)
    if name == "ovarian":
        values = values[obs["patient"] == "P14"].sample(400, random_state=0)
    if name == "hesc":
        values = values[obs["cell_type"] == "H1"]
    else:
        values = values.div(values.sum(axis=1), axis=0) * 1e4
    logged = np.log2(1 + values)
    origin = pd.DataFrame({"origin": obs.get("patient", "")}, index=logged.index)
    rows = RowsInMemory(sparse.csr_matrix(logged.to_numpy(np.float32)))
    return Dataset(rows, origin, pd.DataFrame(index=logged.columns), scale="log", units=Units(2))


def scored_columns(cells: Dataset, reference: str, control: np.ndarray | None) -> dict[str, object]:
    settings = Settings(method=METHODS[reference])
    model = fit_reference(cells, settings, control)
    scores = score_shard(cells, model)
    weights = reference_weights(model.reference, scores, settings, control)
    columns: dict[str, object] = {
        "scentropy": scores.entropy,
        "scegmm_detected_genes": scores.detected,
    }
    if scores.call is not None:
        columns |= {"cnv_call": np.array(CALLS)[scores.call], "cnv_z": scores.z}
    return columns | {"scegmm_reference_weight": weights}


@cache
def unsupervised_columns(name: str, reference: str) -> dict[str, object]:
    """These references never see the groups, so one fit serves every split."""
    return scored_columns(cells_of(name), reference, None)


def one_try(name: str, design: Design, reference: str, seed: int, stretch: float = 1) -> Dataset:
    cells = cells_of(name)
    obs = cells.obs.assign(**design(cells.obs, np.random.default_rng(seed)))
    is_later = obs["day"].to_numpy() == 1
    if stretch != 1:
        stretched = sparse.diags(np.where(is_later, stretch, 1), dtype=np.float32) @ cells.load()
        cells = replace(cells, rows=RowsInMemory(stretched.sorted_indices()))
    if reference == "named group" or stretch != 1:
        columns = scored_columns(
            cells, reference, ~is_later if reference == "named group" else None
        )
    else:
        columns = unsupervised_columns(name, reference)
    return replace(cells, obs=obs.assign(day=np.where(is_later, "d1", "d0"), **columns))


def has_finding(scored: Dataset) -> bool:
    tables = group_tables(scored, Settings(), ORDER, None, None, "benchmark")
    if tables["by_group"]["change_p"].isna().all():
        raise ValueError("This split has too few units for a test, so it could never fail.")
    tests = (table.filter(regex="^(share_)?change_p$") for table in tables.values())
    return any((p < LEVEL).any(axis=None) for p in tests)


def has_plain_finding(scored: Dataset) -> bool:
    """The same test of the `scentropy` column itself, which is not held out."""
    obs = scored.obs
    unit = next((name for name in ("patient", "sample") if name in obs), None)
    entropy, detected = obs["scentropy"].to_numpy(), obs["scegmm_detected_genes"].to_numpy()
    cells = grouped_cells(obs, entropy, ORDER, None, "benchmark", detected, unit)
    return bool((trend_table(cells, ORDER, "", unit)["change_p"] < LEVEL).any())


DESIGNS: list[tuple[str, Design]] = [
    ("hesc", by_cell),
    ("ovarian", by_cell),
    ("ovarian", by_unequal_samples),
    ("ovarian", by_paired_samples),
    ("healthy_brain", by_real_patient),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tries", type=int, default=200)
    parser.add_argument("--planted-tries", type=int, default=10)
    options = parser.parse_args()
    unsupervised_columns("hesc", "RCSA")
    gc.freeze()  # statsmodels collects garbage at each call, which would take most of the time.
    print("| Cells | Split | Reference | Findings | Not held out | Planted effect found |")
    print("|---|---|---|---|---|---|")
    for name, design in DESIGNS:
        for reference in METHODS:
            if (name, reference) == ("hesc", "diploid mean"):
                continue
            tries = [one_try(name, design, reference, seed) for seed in range(options.tries)]
            false = f"{np.mean([*map(has_finding, tries)]):.1%}"
            is_named = reference == "named group"
            plain = f"{np.mean([*map(has_plain_finding, tries)]):.1%}" if is_named else ""
            found = sum(
                has_finding(one_try(name, design, reference, seed, PLANTED_STRETCH))
                for seed in range(options.planted_tries)
            )
            row = [name, design.__name__.replace("_", " "), reference, false, plain]
            print("|", " | ".join(row), f"| {found} of {options.planted_tries} |", flush=True)


if __name__ == "__main__":
    main()
