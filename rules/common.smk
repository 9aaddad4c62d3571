# The checked configuration, and the helpers that keep functions out of the rules.

import json
import math
import re
import sys
from importlib.util import find_spec
from pathlib import Path

# A checkout also runs without being installed. Snakemake hands sys.path on to the scripts.
_CHECKOUT = Path(str(workflow.current_basedir)).parent
if find_spec("workflow_lib") is None:
    sys.path.append(str(_CHECKOUT))

from workflow_lib._config.code_digest import code_digest
from workflow_lib._config.figures import RESERVED_NAMES, planned_figures, planned_panels
from workflow_lib._config.interpreter import make_interpreter_shell_safe
from workflow_lib._config.load import load_config
from workflow_lib._config.location import WORKFLOW
from workflow_lib._config.validate import check_local_files
from workflow_lib._errors import InputError
from workflow_lib._report.captions import CAPTIONS

make_interpreter_shell_safe()


def checked_config():
    try:
        loaded = load_config(config)
        if workflow.is_main_process:  # a cluster job need not check it again
            check_local_files(loaded)
            if any(local_files(entry) for entry in loaded["datasets"].values()):
                from workflow_lib._config.selections import check_local_selections

                check_local_selections(loaded)
    except InputError as error:
        raise WorkflowError(str(error)) from None
    return loaded


def local_files(entry, keys=("matrix", "cells")):
    """A dataset's files on this machine. A folder's own date misses edits, so list its files."""
    paths = [Path(entry[key]["path"]) for key in keys if "path" in entry.get(key, {})]
    listed = [sorted(path.iterdir()) if path.is_dir() else [path] for path in paths]
    return [file for files in listed for file in files if file.is_file()]


CONFIG = checked_config()
DATASETS, ANALYSES = CONFIG["datasets"], CONFIG["analyses"]
BENCHMARK, SEED = CONFIG["benchmark"], CONFIG["seed"]
ORDERED = [name for name, entry in DATASETS.items() if "order" in entry]
METHODS = ["scegmm", *BENCHMARK["baselines"], "robust", "detected_genes", "shannon"]
PANELS = planned_panels(CONFIG)
FIGURES = planned_figures(PANELS)

BINNING = {
    "bin_width": CONFIG["entropy"]["bin_width"],
    "base": math.e if CONFIG["entropy"]["base"] == "e" else CONFIG["entropy"]["base"],
}
SETTINGS = {
    "seed": SEED,
    **BINNING,
    **{key: CONFIG["rcsa"][key] for key in ("stop_rule", "tolerance", "max_rounds")},
}

RESULTS = f"results/{CONFIG['name']}"
WORK, LOGS, TIMES = (f"{RESULTS}/{name}" for name in ("work", "logs", "benchmarks"))
DATASET, DATASET_WORK = (f"{root}/datasets/{{dataset}}" for root in (RESULTS, WORK))
ANALYSIS_WORK = f"{WORK}/analyses/{{analysis}}"
SIMULATED_GEO = f"{RESULTS}/simulated_geo"
ENVIRONMENT = "../envs/environment.yaml"

FORMATS = ["png", "pdf"]
FIGURE_FILES = expand(f"{RESULTS}/figures/{{name}}.{{ext}}", name=FIGURES, ext=FORMATS)
TABLE_FILES = expand(f"{RESULTS}/tables/{{name}}.tsv", name=[*PANELS, "claims"])


def dataset_files(name):
    pictures = ["entropy", "by_group"] if name in ORDERED else ["entropy"]
    files = ["cells.tsv", "summary.json", "scored.h5ad", "reference.json"]
    files += expand("{picture}.{ext}", picture=pictures, ext=FORMATS)
    return [f"{RESULTS}/datasets/{name}/{file}" for file in files]


DATASET_FILES = [file for name in DATASETS for file in dataset_files(name)]


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


wildcard_constraints:
    dataset=one_of(DATASETS),
    analysis=one_of(ANALYSES),
    table=one_of(PANELS),
    figure=one_of(FIGURES),
    method=r"[a-z0-9_]+",
    shard=r"\d+",
    shards=r"\d+",


# Params. A rule gets only the keys that it uses, so that no other key reruns it.


def dataset_keys(*keys):
    def chosen(wildcards):
        entry = DATASETS[wildcards.dataset]
        return {key: entry[key] for key in keys if key in entry}

    return chosen


def analysis_keys(*keys):
    def chosen(wildcards):
        entry = ANALYSES[wildcards.analysis]
        return {key: entry[key] for key in keys if key in entry}

    return chosen


def label_keys(*keys):
    def chosen(wildcards):
        labels = DATASETS[wildcards.dataset].get("labels", {})
        wanted = ("column", "positive", "negative", *keys)
        return {key: labels[key] for key in wanted if key in labels}

    return chosen


def benchmark_cells(wildcards):
    return {
        "labels": label_keys()(wildcards),
        "max_cells": BENCHMARK["max_cells"],
        "seed": SEED,
        "where": f"datasets.{wildcards.dataset}.labels",
    }


# Snakemake does not track a param that takes `input`. These two change no output of their rules.


def selections_to_check(wildcards, input):
    return DATASETS[wildcards.dataset]


def download_patience(wildcards, input):
    download = CONFIG["download"]
    return {"timeout": download["timeout_seconds"], "retries": download["retries"]}


def method_settings(wildcards):
    return SETTINGS if wildcards.method in ("scegmm", "robust") else {"seed": SEED}


def method_options(wildcards):
    return BENCHMARK.get(wildcards.method, {})


def title_of(entry):
    parts = [DATASETS[name] for name in entry.get("datasets", [])] or [entry]
    subset = any(part.get("subset") for part in parts)
    return f"{entry['title']} (subset)" if subset else entry["title"]


def dataset_title(wildcards):
    return title_of(DATASETS[wildcards.dataset])


def part_identities(wildcards):
    """The columns that say which dataset or analysis each part of a table comes from."""
    owners = [Path(part).parts[:2] for part in PANELS[wildcards.table].parts]
    column = {"datasets": "dataset", "analyses": "analysis"}
    return [
        {column[section]: name, "title": title_of(CONFIG[section][name])}
        for section, name in owners
    ]


def figure_kinds(wildcards):
    return {name: PANELS[name].kind for name in FIGURES[wildcards.figure]}


def caption_of(name):
    return CAPTIONS[PANELS[name].kind if name in PANELS else name]


def figure_caption(wildcards):
    return caption_of(wildcards.figure)


def table_caption(wildcards):
    return caption_of(wildcards.table)


CLAIMED_DATASETS = DATASETS if CONFIG["claims"] else {}
CLAIMED_ANALYSES = ANALYSES if CONFIG["claims"] else {}
CLAIM_SUBJECTS = {
    "subsets": {name: entry.get("subset", False) for name, entry in CLAIMED_DATASETS.items()},
    "analyses": {
        name: {key: entry.get(key) for key in ("datasets", "figure", "stemness_figure")}
        for name, entry in CLAIMED_ANALYSES.items()
    },
}


# Inputs.


def remote_files(entry):
    """Without the keys that say how to read a file, which are no reason to fetch it again."""
    return {
        name: {key: value for key, value in entry[name].items() if not key.endswith("_column")}
        for name in ("matrix", "cells")
        if name in entry and "path" not in entry[name]
    }


def remote_sources(wildcards):
    return remote_files(DATASETS[wildcards.dataset])


def download_settings(wildcards):
    """Where a dataset's remote files come from, and the checksums that can apply to them."""
    sources = remote_sources(wildcards).values()
    if not sources or CONFIG["simulate"]:
        return {"base_url": "simulated:", "checksums": {}}
    names = " ".join(source.get("file") or source.get("url", "") for source in sources)
    by_sample = any("samples" in source for source in sources)
    checksums = {
        name: checksum
        for name, checksum in CONFIG["download"]["checksums"].items()
        if checksum and (name in names or (by_sample and re.match(r"GSM|.*soft", name)))
    }
    return {"base_url": CONFIG["download"]["base_url"], "checksums": checksums}


def receipts(names):
    remote = [name for name in names if remote_files(DATASETS[name])]
    return expand(f"{DATASET_WORK}/downloads.json", dataset=remote)


def dataset_receipt(wildcards):
    return receipts([wildcards.dataset])


def _is_pattern(path):
    """Snakemake would take these brackets in a user's path for a wildcard or a path variable."""
    return re.search(r"[{}<>]", str(path))


def user_files(*keys):
    def files(wildcards):
        found = local_files(DATASETS[wildcards.dataset], keys)
        return [str(file) for file in found if not _is_pattern(file)]

    return files


def untracked_file_stamps(*keys):
    """Stands in, as a param, for the files that `user_files` has to leave out."""

    def stamps(wildcards):
        found = filter(_is_pattern, local_files(DATASETS[wildcards.dataset], keys))
        return [(file.stat().st_size, file.stat().st_mtime_ns) for file in found]

    return stamps


def shard_files(wildcards):
    entry = DATASETS[wildcards.dataset]
    gigabytes = sum(file.stat().st_size for file in local_files(entry)) / 1e9
    count = entry.get("shards", min(max(math.ceil(gigabytes), 1), 64))
    folder = f"{WORK}/datasets/{wildcards.dataset}/shards"
    return [f"{folder}/{index}-of-{count}.npz" for index in range(count)]


def analysis_datasets(file):
    def files(wildcards):
        return expand(f"{DATASET_WORK}/{file}", dataset=ANALYSES[wildcards.analysis]["datasets"])

    return files


def analysis_matrices(wildcards):
    if ANALYSES[wildcards.analysis].get("integrate"):
        return [f"{WORK}/analyses/{wildcards.analysis}/integrated.h5ad"]
    return analysis_datasets("normalized.h5ad")(wildcards)


def table_parts(wildcards):
    return [f"{WORK}/{part}" for part in PANELS[wildcards.table].parts]


def figure_tables(wildcards):
    return expand(f"{RESULTS}/tables/{{name}}.tsv", name=FIGURES[wildcards.figure])


# Resources. docs/performance.md has the measurements behind the numbers in the rules.


def input_mb(input, leave_out=()):
    """Counts downloads through their receipt, and nothing for a file that is still to be made."""
    sizes = {}
    for path in filter(Path.is_file, map(Path, input)):
        sizes[str(path)] = path.stat().st_size
        if path.name == "downloads.json":
            records = json.loads(path.read_text(encoding="utf-8")).values()
            sizes |= {file["path"]: file["size"] for files in records for file in files}
    return sum(size for name, size in sizes.items() if not name.endswith(leave_out)) / 1e6


def growing(base, per_mb=0, up_to_mb=math.inf, per_text_mb=0):
    """base + per_mb x the input's size, doubled on each retry.

    A rule that samples its cells counts the size `up_to_mb`. Text is read whole, unlike HDF5.
    """

    def amount(wildcards, input, attempt):
        first = base + per_mb * min(input_mb(input), up_to_mb)
        first += per_text_mb * input_mb(input, leave_out=(".h5ad", ".h5"))
        return math.ceil(first * 2 ** (attempt - 1))

    return amount


def threads_if_large(count, methods=None):
    """A small job is mostly imports, and would leave its other cores idle. So would most methods."""

    def threads(wildcards, input):
        is_parallel = methods is None or wildcards.method in methods
        return count if is_parallel and input_mb(input) > 20 else 1

    return threads
