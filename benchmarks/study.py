"""A study of 4 and of 40 simulated samples, from sample sheet to report, with copy number."""

import json
from pathlib import Path

import pandas as pd

from benchmarks.atlas import atlas
from benchmarks.commands import WARM_UP_CELLS, score
from benchmarks.common import folders
from benchmarks.programs import TODAY, Run

SAMPLES, CELLS = (4, 40), 5_000
CONFIG = {"name": "study", "datasets": {"study": {"samples": "sheet.tsv", "method": "cnv"}}}


def run_study(samples: int, inputs: Path, folder: Path) -> Run:
    rows = [(f"sample_{seed}", atlas(inputs, CELLS, seed)) for seed in range(samples)]
    folder.mkdir()
    sheet = pd.DataFrame(rows, columns=["sample", "matrix"])
    sheet.to_csv(folder / "sheet.tsv", sep="\t", index=False)
    (folder / "study.json").write_text(json.dumps(CONFIG))
    run = TODAY.scentropy(["run", "--cores", "2", "--configfile", "study.json"], folder)
    table = pd.read_csv(folder / "results/study/datasets/study/samples.tsv", sep="\t")
    verdicts = table["verdict"].value_counts().to_dict()
    print(f"{samples} samples of {CELLS:,} cells: {run}; {verdicts}", flush=True)
    return run


def main() -> None:
    with folders() as (inputs, scratch):
        score(TODAY, atlas(inputs, WARM_UP_CELLS), scratch / "warm", "--method", "cnv")
        few, many = (run_study(count, inputs, scratch / str(count)) for count in SAMPLES)
    print(f"  {many.seconds / few.seconds:.1f} times as long (target: at most 11)")
    print(f"  the largest job: {max(few.largest_gb, many.largest_gb):.2f} GB (target: at most 2)")


if __name__ == "__main__":
    main()
