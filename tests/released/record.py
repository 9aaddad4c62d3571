"""Write this folder's files. Only release 0.1.0 may run this: see README.md."""

import gzip
import json
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import anndata
import numpy as np
import pandas as pd
from scipy import sparse

import workflow_lib as wl

HERE = Path(__file__).resolve().parent
SIMULATED = "scentropy-simulated"  # in a gzip header, this name marks every result
COMMAND = [sys.executable, "-c", "from workflow_lib._cli.main import main; exit(main())"]


def write_input(folder):
    random = np.random.default_rng(0)
    rich = np.arange(60) % 3 == 0
    programs = random.lognormal(-1, 1.3, (2, 300)) * [[1], [4]]
    names = pd.Index([f"cell_{cell}" for cell in range(60)], name="cell")
    counts = pd.DataFrame(random.poisson(programs[rich.astype(int)]), names).add_prefix("gene")
    cells = pd.DataFrame({"label": np.where(rich, "malignant", "normal")}, names)
    cells.insert(0, "day", np.arange(60) // 20 * 7)
    cells.reset_index()[["label", "cell"]].to_csv(folder / "cells.csv", index=False)
    with (
        (folder / "counts.csv.gz").open("wb") as raw,
        gzip.GzipFile(SIMULATED, "wb", fileobj=raw, mtime=0) as file,
    ):
        file.write(cells[["day"]].join(counts).T.to_csv().encode())
    layers = {"counts": sparse.csr_matrix(counts.to_numpy("float32"))}
    adata = anndata.AnnData(None, cells, pd.DataFrame(index=counts.columns), layers=layers)
    adata.X = layers["counts"].log1p()
    adata.write_h5ad(folder / "counts.h5ad", compression="gzip")
    return np.log2(1 + 1e4 * counts.div(counts.sum(axis=1), axis=0))


def record_commands(scratch):
    for name, flags in json.loads((HERE / "commands.json").read_bytes()).items():
        subprocess.run([*COMMAND, "score", *flags.split(), "--out", name], cwd=scratch, check=True)
        whole = name in ("paper", "robust")
        keep(scratch / name, name, ["cells.tsv", *whole * ["summary.json", "reference.json"]])


def record_workflow(scratch):
    arguments = ["run", "--cores", "2", "--configfile", HERE / "config.yaml"]
    subprocess.run([*COMMAND, *arguments], cwd=scratch, check=True)
    results = scratch / "results/released"
    keep(results / "datasets/labelled", "workflow", ["cells.tsv", "summary.json", "scored.h5ad"])
    made = (path.relative_to(results).as_posix() for path in results.rglob("*") if path.is_file())
    kept = ("datasets/", "figures/", "tables/", "report.html")
    names = sorted(name for name in made if name.startswith(kept))
    (HERE / "workflow/files.txt").write_text("\n".join(names) + "\n")


def record_library(X):
    profile = X.mean()
    found = wl.rcsa(
        X, components=3, seed=1, bin_width=0.02, base=2,
        stop_rule="weights", tolerance=1e-5, max_rounds=3,
    )  # fmt: skip
    given = wl.scegmm(X, profile, components="bic", method="paper", seed=1, bin_width=0.02, base=2)
    numbers = {
        "scentropy": wl.scentropy(X, profile, bin_width=0.02, base=2),
        "rcsa": {name: getattr(found, name) for name in (*vars(found), "converged", "iterations")},
        "scegmm": {
            name: getattr(given, name)
            for name in ("entropy", "score", "labels", "probability", "classes", "reference")
        },
    }
    (HERE / "library.json").write_text(json.dumps(numbers, default=np.ndarray.tolist) + "\n")


def keep(source, target, names):
    (HERE / target).mkdir(exist_ok=True)
    for name in names:
        shutil.copy(source / name, HERE / target)


if __name__ == "__main__":
    record_library(write_input(HERE / "input"))
    with TemporaryDirectory() as name:
        shutil.copytree(HERE / "input", Path(name, "input"))
        record_commands(Path(name))
        record_workflow(Path(name))
