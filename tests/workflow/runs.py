"""Run the workflow as a user does, and compare what two runs wrote."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import yaml

from tests.real_data import FOLDER, PROJECT

SNAKEMAKE = [
    sys.executable,
    "-m",
    "snakemake",
    "--snakefile",
    PROJECT / "Snakefile",
    "--cores",
    "2",
]
SCENTROPY_RUN = [Path(sys.executable).with_name("scentropy"), "run", "--cores", "2"]
MEASUREMENTS = ["seconds", "peak_memory_mb"]


def environment(**variables):
    """With bytecode cached, or each job would compile the library anew."""
    usual = {"SCENTROPY_TEST_DATA": str(FOLDER), "no_proxy": "127.0.0.1"}
    return os.environ | usual | {"PYTHONDONTWRITEBYTECODE": ""} | variables


def start(command, folder, **variables):
    """In a process group of its own, so that a test can kill all of it."""
    return subprocess.Popen(
        command,
        cwd=folder,
        env=environment(**variables),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    )


def run(command, folder, *, fails=False, **variables):
    process = start(command, folder, **variables)
    output = process.communicate()[0]
    assert (process.returncode != 0) == fails, output[-4000:]
    return output


def configured(folder, config):
    """The command that runs this configuration. Targets can follow it."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    return [*SNAKEMAKE, "--configfile", "config.yaml", "--nocolor"]


def planned_jobs(command, folder):
    """The number of jobs that each rule would run."""
    output = run([*command, "--dry-run"], folder)
    counts = re.findall(r"^(\w+) +(\d+)$", output, re.MULTILINE)
    return {rule: int(count) for rule, count in counts if rule not in ("all", "total")}


def read(path):
    return pd.read_csv(path, sep="\t", keep_default_na=False, na_values=[""])


def tables_in(results):
    """The text of every result table, without the columns that measure time and memory."""
    patterns = ["tables/*.tsv", "datasets/*/*.tsv", "analyses/*/*.tsv"]
    paths = [path for pattern in patterns for path in Path(results).glob(pattern)]
    return {str(path.relative_to(results)): text_of(path) for path in paths}


def text_of(path):
    table = pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False)
    return table.drop(columns=MEASUREMENTS, errors="ignore").to_csv()


if __name__ == "__main__":
    first, second = map(tables_in, sys.argv[1:])
    differing = sorted(name for name in first | second if first.get(name) != second.get(name))
    if differing or not first:
        sys.exit(f"Of {len(first)} tables, these differ: {differing}")
    print(f"All {len(first)} tables are identical.")
