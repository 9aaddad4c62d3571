# The checked configuration, and what every rule file shares. A file's own helpers are in common/.

import math
import re
from functools import partial
from pathlib import Path


include: "common/library.smk"


from workflow_lib._base.errors import InputError
from workflow_lib._fetch.addresses import without_secrets
from workflow_lib._workflow import WORKFLOW, plan
from workflow_lib._workflow.checks import check_local_files, checked_text
from workflow_lib._workflow.code_digest import digest_of_script
from workflow_lib._workflow.load import load_config


def checked_config():
    try:
        for path in filter(Path.is_file, map(Path, asked_of_snakemake("configfiles", []))):
            checked_text(path)
        loaded = load_config(config)
        if IS_MAIN_PROCESS:  # A cluster job need not check it again.
            from workflow_lib._workflow.selections import check_local_selections

            check_local_files(loaded)
            check_local_selections(loaded)
    except InputError as error:
        refuse(without_secrets(str(error)))
    return loaded


CONFIG = checked_config()
DATASETS, ANALYSES = CONFIG["datasets"], CONFIG["analyses"]
BENCHMARK, SEED = CONFIG["benchmark"], CONFIG["seed"]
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


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


wildcard_constraints:
    dataset=one_of(DATASETS),
    analysis=one_of(ANALYSES),


def code_digest(script):
    """A cluster job reads every rule, but this way it computes the digest of its own alone."""
    return lambda wildcards: digest_of_script(script)


def dataset_keys(*keys):
    def chosen(wildcards):
        entry = DATASETS[wildcards.dataset]
        return {key: entry[key] for key in keys if key in entry}

    return chosen


def label_keys(*keys):
    def chosen(wildcards):
        labels = DATASETS[wildcards.dataset].get("labels", {})
        wanted = ("column", "positive", "negative", *keys)
        return {key: labels[key] for key in wanted if key in labels}

    return chosen


title_of = partial(plan.title_of, CONFIG)


include: "common/resources.smk"
