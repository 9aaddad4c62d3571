"""Write this folder's files. Only commit eaff314 may run this: see ../README.md."""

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
NORMAL_TYPES = ["T-cells", "Macrophages", "Endothelial cells", "Ductal cells"]
COPIES = {"1": 3, "4": 1, "7": 3, "10": 1, "13": 1}
SAMPLES = ["a_before", "a_after", "b_before", "b_after"]
CELLS_OF_A_TYPE, TUMOUR_CELLS, DEPTH = 6, 16, 6000


def cell_types(table):
    """The normal types' rates, and those of a ductal tumour, on every second gene and markers."""
    types = pd.read_csv(table, sep="\t").drop_duplicates("symbol").set_index("symbol")
    places = Path(wl.__file__).parent / "_read/genomes/human.tsv.gz"
    places = pd.read_csv(places, sep="\t", dtype=str).drop_duplicates("symbol").set_index("symbol")
    types = types.loc[types.index.isin(places.index), NORMAL_TYPES]
    types = types[(np.arange(len(types)) % 2 == 0) | (types.max(axis=1) > 150)]
    copies = places["chromosome"][types.index].str.removeprefix("chr").map(COPIES).fillna(2)
    return types.assign(tumour=types["Ductal cells"] * copies / 2) ** 0.9


def write_input(folder, rates):
    random, parts = np.random.default_rng(0), {}
    kinds = [*np.repeat(NORMAL_TYPES, CELLS_OF_A_TYPE), *["tumour"] * TUMOUR_CELLS]
    folder.mkdir(exist_ok=True)
    for sample in SAMPLES:
        counts = random.poisson(DEPTH * (rates / rates.sum())[kinds])
        counts[:, 0] = random.poisson(counts[:, 0] / 100)  # for the filter to leave out
        names = [f"cell_{cell}" for cell in range(len(kinds))]
        parts[sample] = pd.DataFrame(counts, rates.index.rename(None), names)
        with (
            (folder / f"{sample}.tsv.gz").open("wb") as raw,
            gzip.GzipFile(SIMULATED, "wb", fileobj=raw, mtime=0) as file,
        ):
            file.write(parts[sample].to_csv(sep="\t").encode())
    rows = [(name, f"{name}.tsv.gz", *name.split("_")) for name in SAMPLES]
    sheet = pd.DataFrame(rows, columns=["sample", "matrix", "patient", "treatment"])
    sheet.to_csv(folder / "sheet.tsv", sep="\t", index=False)
    both = pd.concat(
        [parts[f"{donor}_after"].T[1:].rename(f"{donor}_{{}}".format) for donor in "ab"]
    )
    kind = np.where(np.array(kinds[1:] * 2) == "tumour", "tumour", "normal")
    obs = pd.DataFrame({"donor": both.index.str[0], "kind": kind}, both.index)
    X = sparse.csr_matrix(both.to_numpy("float32"))
    merged = anndata.AnnData(X, obs, pd.DataFrame(index=both.columns))
    merged.uns["dataset"] = {"simulated": True}
    merged.write_h5ad(folder / "merged.h5ad", compression="gzip")


def record_commands(scratch):
    kept = {
        "cnv": ["reference.json"],
        "sheet": ["scored.h5ad", "samples.tsv", "filtered.tsv", "by_group.tsv"],
        "merged": ["samples.tsv"],
    }
    for name, flags in json.loads((HERE / "commands.json").read_bytes()).items():
        subprocess.run([*COMMAND, "score", *flags.split(), "--out", name], cwd=scratch, check=True)
        (HERE / name).mkdir(exist_ok=True)
        for file in ["cells.tsv", "summary.json", *kept[name]]:
            shutil.copy(scratch / name / file, HERE / name)
        write_columns(scratch / name, HERE / name)
    subprocess.run(["gzip", "-9nf", HERE / "sheet/scored.h5ad"], check=True)


def record_workflow(scratch):
    arguments = ["run", "--cores", "2", "--configfile", HERE / "config.yaml"]
    subprocess.run([*COMMAND, *arguments], cwd=scratch, check=True)
    results = scratch / "results/studies"
    shutil.rmtree(results / "work")
    shutil.rmtree(results / "logs")
    shutil.rmtree(results / "benchmarks")
    write_columns(results, HERE / "workflow")


def write_columns(source, target):
    """Record the name of every file, and for a table its columns other than the heatmap's bins."""
    columns = {}
    for path in sorted(source.rglob("[!.]*.*")):
        name = path.relative_to(source).as_posix()
        if not name.startswith("work/"):
            header = pd.read_csv(path, sep="\t").columns if path.suffix == ".tsv" else []
            columns[name] = [column for column in header if ":" not in column]
    target.mkdir(exist_ok=True)
    lines = ",\n".join(f" {json.dumps(name)}: {json.dumps(each)}" for name, each in columns.items())
    (target / "columns.json").write_text(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    write_input(HERE / "input", cell_types(sys.argv[1]))
    with TemporaryDirectory() as name:
        shutil.copytree(HERE / "input", Path(name, "input"))
        record_commands(Path(name))
        record_workflow(Path(name))
