"""`scentropy score --method cnv` beside copykat-python, as whole processes on the real sets.

Name sets as arguments to run only those: CopyKAT takes minutes on each.
CopyKAT gets an environment of its own, unless COPYKAT_PYTHON names an interpreter that has it.
Its results and times last if SCENTROPY_BENCHMARK_DATA names a folder.
"""

import json
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.cnv_sets import EVERY_SET, Cells, load
from benchmarks.common import folders, kept
from benchmarks.programs import TODAY

# These are the arguments of `pip install`. CopyKAT is installed without what it draws with.
_INSTALLS = {
    "copykat": [
        "joblib numpy pandas pyarrow scikit-learn scipy",
        "--no-deps copykat-python==1.1.0",
    ],
    "infercnvpy": ["infercnvpy==0.6.1"],
}


def main() -> None:
    rows: list[dict[str, object]] = []
    with folders() as (inputs, scratch):
        for name in sys.argv[1:] or EVERY_SET:
            cells, stem = load(name), name.replace(" ", "_")
            matrix = kept(inputs / f"{stem}.tsv.gz", partial(write_matrix, cells))
            theirs = kept(inputs / f"copykat_{stem}", partial(_copykat, cells, matrix, inputs))
            ours = scratch / stem
            command = ["score", str(matrix), "--scale", cells.scale, "--method", "cnv", "--out"]
            if not rows:
                TODAY.scentropy([*command, "first"], scratch)  # compiles the kernels
            times = _timed(partial(TODAY.scentropy, [*command, stem], scratch))
            their_times = json.loads((theirs / "times.json").read_text())
            rows.append({"set": name, "program": "cnv", **times, **_calls(cells, ours)})
            rows.append({"set": name, "program": "CopyKAT", **their_times, **_calls(cells, theirs)})
    table = pd.DataFrame(rows)
    print(table.to_string(index=False, float_format="{:.3f}".format))
    totals = table.groupby("program")[["seconds", "cpu_seconds"]].sum()
    print(totals.round(1))
    wall, cpu = totals.loc["CopyKAT"] / totals.loc["cnv"]
    print(f"{wall:.1f} times as fast as CopyKAT, and {cpu:.1f} times in CPU time")


def write_matrix(cells: Cells, path: Path) -> None:
    table = pd.DataFrame(cells.values.T.toarray(), cells.genes).add_prefix("cell")
    table = table.astype(int) if (cells.values.data % 1 == 0).all() else table
    table.to_csv(path, sep="\t", index_label="gene")


def _copykat(cells: Cells, matrix: Path, inputs: Path, out: Path) -> None:
    python = peer_python("copykat", inputs)
    species = cells.genome.species
    script = Path(__file__).with_name("cnv_copykat.py")
    command = [str(part) for part in (python, "-P", script, matrix, cells.scale, species)]
    out.mkdir()
    with (out / "log").open("w") as log:
        run = partial(
            subprocess.check_call, [*command, "cells.tsv"], cwd=out, stdout=log, stderr=log
        )
        (out / "times.json").write_text(json.dumps(_timed(run)))


def peer_python(name: str, inputs: Path) -> str:
    """The interpreter of another program's own environment, which is made if need be."""

    def install(folder: Path) -> None:
        subprocess.check_call([sys.executable, "-m", "venv", folder])
        for arguments in _INSTALLS[name]:
            pip = [str(folder / "bin/python"), "-m", "pip"]
            subprocess.check_call([*pip, "install", "-q", *arguments.split()])

    return os.environ.get(f"{name.upper()}_PYTHON") or f"{kept(inputs / name, install)}/bin/python"


def _timed(run: Callable[[], object]) -> dict[str, float]:
    def cpu() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    wall_before, cpu_before = time.perf_counter(), cpu()
    run()
    return {"seconds": time.perf_counter() - wall_before, "cpu_seconds": cpu() - cpu_before}


def _calls(cells: Cells, folder: Path) -> dict[str, float]:
    calls = pd.read_csv(folder / "cells.tsv", sep="\t")["cnv_call"].astype(str)
    aneuploid, diploid = (calls.str.contains(word) for word in ("aneuploid", "diploid"))
    has_both = cells.malignant.any() and not cells.malignant.all()
    return {
        "F": cells.f_score(aneuploid.to_numpy()) if has_both else float("nan"),
        "normal called aneuploid": aneuploid[~cells.malignant].mean(),
        "malignant called diploid": diploid[cells.malignant].mean(),
    }


if __name__ == "__main__":
    main()
